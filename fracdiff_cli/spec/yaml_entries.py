"""A YAML tree as plain dicts under canonical keys, and the line that each key stands on."""

from typing import Any

from fracdiff_cli.errors import InputError, KeyPath, Place
from fracdiff_cli.expressions.tokens import spell_out
from fracdiff_cli.spec.yaml_tree import Item

_CAPITALS = {"t": "T", "m": "M", "n": "N"}


def read_entries(root: Item, file_name: str) -> tuple[dict[str, Any], dict[KeyPath, str]]:
    if root.kind != "mapping":
        raise InputError(
            f"{file_name}:{root.line}: a spec is a set of 'key: value' lines, with a space after "
            "each colon; 'fracdiff init' writes one"
        )
    origins: dict[KeyPath, str] = {(): file_name}

    is_typed = any(key.text.lower() == "equation" for key in root.children[::2])
    # The names of parameters and of fields keep their case.
    named = [
        ("parameters",),
        ("observe",),
        ("fit", "free"),
        ("fit", "data"),
        *([("initial",), ("exact",), ("boundary",)] if is_typed else []),
    ]

    def plain(item: Item, path: KeyPath) -> Any:
        if item.kind == "scalar":
            return item.text
        if item.kind == "list":
            numbered = [((*path, str(i)), child) for i, child in enumerate(item.children, start=1)]
            origins.update({at: f"{file_name}:{child.line}" for at, child in numbered})
            return [plain(child, at) for at, child in numbered]
        entries = {}
        is_file = path != ("parameters",) and any(
            key.text.lower() == "file" for key in item.children[::2]
        )
        for key, value in zip(item.children[::2], item.children[1::2], strict=True):
            name = spell_out(key.text).replace("−", "-") if path in named else _canonical(key.text)
            name = name.lower() if is_file else name
            earlier = origins.get((*path, name))
            origins[*path, name] = f"{file_name}:{key.line}"
            _check_key(key, earlier, Place((*path, name), origins))
            entries[name] = plain(value, (*path, name))
        return entries

    return plain(root, ()), origins


def _canonical(key: str) -> str:
    name = spell_out(key.lower()).replace("−", "-")
    return _CAPITALS.get(name, name)


def _check_key(key: Item, earlier: str | None, place: Place) -> None:
    if not key.text:
        raise place.error("a key is missing here; write 'key: value'")
    if key.text == "<<":
        raise place.error("merge keys are not supported; write the keys out")
    if earlier:
        line = earlier.rpartition(":")[2]
        raise place.error(f"duplicate key, first given on line {line}; keep one of the two")
