"""YAML to a tree of raw text with line numbers.

`safe_load` would read 064 as 52, let a duplicate key win in silence and expand aliases without
bound, so the tree is built from the parser's events instead.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import yaml

from fracdiff_cli.errors import InputError, shorten

MAX_NESTING = 20
MAX_ALIASES = 100
MAX_VALUES = 10_000


@dataclass(frozen=True)
class Item:
    """A scalar, a list or a mapping. A mapping's `children` are key, value, key, value, ..."""

    kind: str
    line: int
    text: str = ""
    children: list["Item"] = field(default_factory=list)
    size: int = 1
    depth: int = 0


def read_tree(text: str, file_name: str) -> Item:
    for number, line in enumerate(text.split("\n"), start=1):
        if re.match(r" *\t\s*[^\s#]", line):
            raise InputError(
                f"{file_name}:{number}: {_key_of(line)}is indented with a tab; use spaces"
            )
    try:
        return _Builder(text.replace("\t", " "), file_name).document()
    except yaml.MarkedYAMLError as error:
        raise _explain(error, text, file_name) from None
    except yaml.reader.ReaderError as error:
        line_number = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{file_name}:{line_number}: holds a control character; save the spec as plain text"
        ) from None
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{file_name}: holds a broken escape in quotes; remove it") from None


def _key_of(line: str) -> str:
    match = re.match(r"\s*([\w+-]+)\s*[:=]", line)
    return f"{shorten(match[1])}: " if match else ""


def _explain(error: yaml.MarkedYAMLError, text: str, file_name: str) -> InputError:
    started_earlier = re.search("flow|simple key|quoted", error.context or "")
    mark = error.context_mark if started_earlier else error.problem_mark
    lines = text.split("\n")
    index = min(mark.line if mark else 0, len(lines) - 1)
    # A line without its colon is noticed only at the next key.
    above = max((i for i in range(index) if re.match(r"\s*[^\s#]", lines[i])), default=index)
    if re.match(r"\s*\w+(\s*=|:\S)", lines[above]):
        index = above
    return InputError(
        f"{file_name}:{index + 1}: {_key_of(lines[index])}not valid YAML ({error.problem}); "
        "write 'key: value', line up the indentation, close brackets, or quote the value"
    )


class _Builder:
    def __init__(self, text: str, file_name: str) -> None:
        self._file_name = file_name
        self._events: Iterator[yaml.Event] = yaml.parse(text, Loader=yaml.BaseLoader)
        self._anchors: dict[str, Item] = {}
        self._aliases = 0

    def document(self) -> Item:
        roots = [self._item(e, 0) for e in self._events if isinstance(e, yaml.NodeEvent)]
        roots = [root for root in roots if root.text or root.children]
        if len(roots) > 1:
            raise self._error(roots[1].line, "a second document starts here; remove the '---'")
        return roots[0] if roots else Item("mapping", 1)

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._file_name}:{line}: {message}")

    def _item(self, event: yaml.NodeEvent, nesting: int) -> Item:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if nesting > MAX_NESTING:
            raise self._error(line, f"is nested over {MAX_NESTING} levels deep; flatten it")
        if not re.search(r":(str|int|float)$", getattr(event, "tag", None) or ":str"):
            raise self._error(line, "a spec takes no YAML tags; remove the '!...'")
        if isinstance(event, yaml.AliasEvent):
            item = replace(self._aliased(str(event.anchor), line), line=line)
        elif isinstance(event, yaml.ScalarEvent):
            item = Item("scalar", line, event.value.strip())
        else:
            item = self._collection(event, line, nesting)
        if item.size > MAX_VALUES or nesting + item.depth > MAX_NESTING:
            raise self._error(
                line, f"expands past {MAX_VALUES:,} values or {MAX_NESTING} levels; shorten it"
            )
        if event.anchor:
            self._anchors[event.anchor] = item
        return item

    def _aliased(self, anchor: str, line: int) -> Item:
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise self._error(line, f"over {MAX_ALIASES} aliases; use 'parameters' instead")
        if anchor not in self._anchors:
            raise self._error(
                line, f"the alias *{shorten(anchor)} has no anchor above; define it first"
            )
        return self._anchors[anchor]

    def _collection(self, start: yaml.NodeEvent, line: int, nesting: int) -> Item:
        children = []
        while isinstance(event := next(self._events), yaml.NodeEvent):
            children.append(self._item(event, nesting + 1))
        is_mapping = isinstance(start, yaml.MappingStartEvent)
        if getattr(start, "flow_style", False):
            children = _mended_pairs(children) if is_mapping else _mended_list(children)
        return Item(
            "mapping" if is_mapping else "list",
            line,
            children=children,
            size=1 + sum(child.size for child in children),
            depth=1 + max((child.depth for child in children), default=0),
        )


def _continues(earlier: list[Item], item: Item) -> bool:
    """Joins `item` to the last entry if YAML split a formula like max(t, 1) at its comma."""
    if not earlier or earlier[-1].text.count("(") <= earlier[-1].text.count(")") or not item.text:
        return False
    earlier[-1] = replace(earlier[-1], text=f"{earlier[-1].text}, {item.text}")
    return True


def _mended_list(children: list[Item]) -> list[Item]:
    mended: list[Item] = []
    for child in children:
        if not _continues(mended, child):
            mended.append(child)
    return mended


def _mended_pairs(children: list[Item]) -> list[Item]:
    mended: list[Item] = []
    for key, value in zip(children[::2], children[1::2], strict=True):
        is_bare = value.kind == "scalar" and not value.text
        if is_bare and ":" in key.text:  # {M:50}, typed without the space
            mended += [replace(key, text=part.strip()) for part in key.text.split(":", 1)]
        elif not (is_bare and _continues(mended, key)):
            mended += [key, value]
    return mended
