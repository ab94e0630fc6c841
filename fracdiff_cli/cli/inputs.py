"""SPEC and --set to the cases of a run."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fracdiff_cli.cli.console import tell
from fracdiff_cli.errors import Place, argument, shorten
from fracdiff_cli.spec.entries import split_list
from fracdiff_cli.spec.files.data_files import paths_in
from fracdiff_cli.spec.keys import KEYS, SCALAR_KEYS, resolve_key
from fracdiff_cli.spec.load import Spec, read_spec
from fracdiff_cli.spec.sweeps import Case, build_cases
from fracdiff_cli.studies.setting import with_tolerance


class Inputs(NamedTuple):
    cases: list[Case]
    files: set[Path]
    """The spec and all that it names, which no output may replace."""


def read_inputs(
    spec_name: str | None,
    settings: list[str] | None,
    tol: str | None,
    quiet: bool,
    without: str | None = None,
) -> Inputs:
    """`without` is a key that the command sets aside."""
    if spec_name is None:
        has_config = Path("config.yaml").exists()
        spec_name = "config.yaml" if has_config else "example1"
        if not quiet:
            tell(
                "note",
                "using ./config.yaml" if has_config else "no ./config.yaml here; using example1",
            )
    spec = read_spec(spec_name)
    spec = replace(
        spec, entries={key: entry for key, entry in spec.entries.items() if key != without}
    )
    sweep = _sweep(settings or [], spec)
    if tol is not None and "tol" in sweep and "tol" not in (spec.entries.get("parameters") or {}):
        raise argument("--tol").error("cannot go with --set tol; give one of the two")
    cases = build_cases(lambda changes: with_tolerance(spec.problem(changes, "--set"), tol), sweep)
    return Inputs(
        cases, {spec.path, *paths_in([spec.entries, *(case.problem.entries for case in cases)])}
    )


def _sweep(settings: list[str], spec: Spec) -> dict[str, list[str]]:
    parameters = spec.entries.get("parameters")
    sweep: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, values = setting.partition("=")
        if not equals or not name.strip():
            raise argument("--set").error(
                f"'{shorten(setting)}' is not KEY=VALUE; write --set gamma=1.5"
            )
        place = Place((name.strip(),), {(): "--set"})
        key = resolve_key(name, parameters if isinstance(parameters, dict) else {}, place)
        if key in KEYS and key not in SCALAR_KEYS:
            raise place.error(
                "is not a single value; change it in the spec, or through a parameter"
            )
        if key in sweep:
            raise place.error(f"is set twice; give one list, as in {key}=1,2")
        sweep[key] = list(dict.fromkeys(split_list(values)))
    return sweep
