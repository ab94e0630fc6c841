"""SPEC and --set to the cases of a run."""

from pathlib import Path

from fracdiff_cli.cli.console import tell
from fracdiff_cli.errors import Place, argument, shorten
from fracdiff_cli.spec.entries import split_list
from fracdiff_cli.spec.keys import KEYS, SCALAR_KEYS, resolve_key
from fracdiff_cli.spec.load import Spec, read_spec
from fracdiff_cli.spec.sweeps import Case, build_cases
from fracdiff_cli.studies.setting import with_tolerance


def read_cases(
    spec_name: str | None, settings: list[str] | None, tol: str | None, quiet: bool
) -> list[Case]:
    if spec_name is None:
        has_config = Path("config.yaml").exists()
        spec_name = "config.yaml" if has_config else "example1"
        if not quiet:
            tell(
                "note",
                "using ./config.yaml" if has_config else "no ./config.yaml here; using example1",
            )
    spec = read_spec(spec_name)
    sweep = _sweep(settings or [], spec)
    if tol is not None and "tol" in sweep and "tol" not in (spec.entries.get("parameters") or {}):
        raise argument("--tol").error("cannot go with --set tol; give one of the two")
    return build_cases(lambda changes: with_tolerance(spec.problem(changes, "--set"), tol), sweep)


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
