"""The record of a run: a folder that appears under `results/` whole, or not at all."""

import json
import platform
import re
import secrets
import shlex
import shutil
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fracdiff_cli.errors import argument
from fracdiff_cli.model.solution import Solution
from fracdiff_cli.output.atomic import reporting, require_writable_folder, write_atomically
from fracdiff_cli.output.formats import csv_text
from fracdiff_cli.output.solution_files import save_solution
from fracdiff_cli.spec.files.data_files import sources_in
from fracdiff_cli.spec.files.source import Source
from fracdiff_cli.spec.problem import Problem
from fracdiff_cli.spec.resolved import to_yaml
from fracdiff_cli.version import __version__

RECORD_FORMAT = 1


class Record:
    """Files gather in a hidden folder, which `commit` renames to `path`."""

    def __init__(self, results: Path, name: str, command: str) -> None:
        require_writable_folder(results, argument("--results"))
        self._started, self._clock = datetime.now(UTC), time.perf_counter()
        slug = re.sub(r"[^A-Za-z0-9_]+", "-", name)[:40].strip("-") or "run"
        self.path = (
            results / f"{slug}-{command}-{self._started:%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        )
        self._staging = results / f".{self.path.name}.partial"
        self._reruns: list[list[str]] = []
        self._data: dict[str, str] = {}

    def add_spec(
        self, label: str, spec: Mapping[str, Any], problem: Problem, rerun: Sequence[str]
    ) -> None:
        """`rerun` is the command and the flags that the spec cannot hold."""
        name = f"spec{label}.yaml"
        heading = f"# A spec resolved by fracdiff {__version__} (record format {RECORD_FORMAT})\n"
        write_atomically(self._staging / name, (heading + to_yaml(spec)).encode())
        for source in sources_in(problem.entries):
            self.add_copy(source)
        self._data |= {copy: data.summary for copy, data in problem.scope.files.items()}
        self._reruns.append(["fracdiff", rerun[0], name, *rerun[1:]])

    def add_copy(self, source: Source, taken: str = "") -> None:
        if not (self._staging / source.copy_name).exists():
            write_atomically(self._staging / source.copy_name, source.content)
        if taken:
            earlier = self._data.get(source.copy_name)
            self._data[source.copy_name] = f"{earlier}. {taken}" if earlier else taken

    def add_text(self, name: str, text: str) -> Path:
        write_atomically(self._staging / name, text.encode())
        return self.path / name

    def add_solution(self, label: str, solution: Solution) -> Path:
        name = f"solution{label}.npz"
        save_solution(solution, self._staging / name)
        if solution.observed:
            columns = {"t": solution.t, **solution.observed}
            rows = zip(*(values.tolist() for values in columns.values()), strict=True)
            self.add_text(
                f"observed{label}.csv",
                csv_text([dict(zip(columns, row, strict=True)) for row in rows]),
            )
        return self.path / name

    def commit(self, results_json: str, arguments: Sequence[str]) -> None:
        run = {
            "format": RECORD_FORMAT,
            "arguments": list(arguments),
            "rerun": sorted(map(shlex.join, self._reruns)),
            "data": self._data,
            "started": self._started.isoformat(timespec="seconds"),
            "seconds": time.perf_counter() - self._clock,
            "versions": {
                "fracdiff": __version__,
                "python": platform.python_version(),
                **{package: version(package) for package in ("numpy", "scipy", "sympy")},
            },
            "platform": f"{platform.system()} {platform.machine()}",
        }
        write_atomically(self._staging / "results.json", results_json.encode())
        write_atomically(self._staging / "run.json", json.dumps(run, indent=2).encode() + b"\n")
        with reporting(self.path):
            self._staging.rename(self.path)

    def discard(self) -> None:
        """Removes what was not committed."""
        shutil.rmtree(self._staging, ignore_errors=True)
