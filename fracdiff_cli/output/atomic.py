"""Writes that either complete or leave the target as it was."""

import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from fracdiff_cli.errors import Place, RunError, argument

Writer: TypeAlias = Callable[[BinaryIO], object]


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"cannot write {path} ({error.strerror or error}); free space, or choose another place"
        ) from None


def write_atomically(path: Path, content: bytes | Writer) -> None:
    """A file that is replaced keeps its mode, and a symbolic link keeps pointing to it."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".fracdiff-{secrets.token_hex(6)}.tmp")
    try:
        with reporting(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("xb") as file:
                with suppress(FileNotFoundError):
                    temporary.chmod(
                        stat.S_IMODE(target.stat().st_mode) | stat.S_IRUSR | stat.S_IWUSR
                    )
                if isinstance(content, bytes):
                    file.write(content)
                else:
                    content(file)
            # Reopened, because some writers close the file that they are given.
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_new(path: Path, content: bytes) -> None:
    """Fails rather than replace a file, even one that appeared a moment ago."""
    with reporting(path):
        path.touch(exist_ok=False)
    try:
        write_atomically(path, content)
    except BaseException:
        path.unlink()
        raise


def require_writable_folder(folder: Path, place: Place) -> None:
    """Creates the folder and tries a write, so that trouble shows before the work is done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"fracdiff")
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise place.error(f"cannot write in {folder} ({cause}); choose another place") from None


def require_writable_file(path: Path, place: Place) -> None:
    is_link = os.path.islink(path)  # noqa: PTH114
    require_writable_folder(Path(os.path.realpath(path)).parent if is_link else path.parent, place)
    try:
        is_special = path.exists() and not path.is_file()
    except OSError as error:
        raise place.error(f"cannot write {path} ({error.strerror}); choose another name") from None
    if is_special:
        raise place.error(f"{path} is a folder or a device; give a file name")


def suffix_of(path: Path, suffixes: Collection[str], place: Place) -> str:
    if path.suffix.lower() not in suffixes:
        raise place.error(
            f"cannot tell the format of '{path.name}'; end it in {', '.join(suffixes)}"
        )
    return path.suffix.lower()


def checked_targets(
    paths: Sequence[Path] | None, suffixes: Collection[str], flag: str
) -> list[Path]:
    """The files of a flag, once it is known that they can be written."""
    for path in paths or []:
        suffix_of(path, suffixes, argument(flag))
        require_writable_file(path, argument(flag))
    return list(paths or [])


def require_no_input(targets: Iterable[Path], inputs: Collection[Path], flag: str) -> None:
    for target in targets:
        for source in inputs:
            with suppress(OSError):
                if target.samefile(source):
                    raise argument(flag).error(
                        f"{target} is an input of this run, and is kept; choose another name"
                    )
