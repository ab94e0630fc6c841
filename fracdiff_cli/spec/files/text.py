"""Reads input files with a size limit, and decodes them as editors and spreadsheets save them."""

import codecs
import os
import re
from pathlib import Path

from fracdiff_cli.errors import Place

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_GREEK_SYMBOL = re.compile(r"^(?!name)[^#\n]*(?<![^\W\d])[γκψφτπΓ](?![^\W\dxyzt])", re.M | re.I)


def read_bytes(path: Path, limit: int, place: Place) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size. For a file, asking for the limit would reserve that much.
            content = file.read(min(limit, os.fstat(file.fileno()).st_size or limit) + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise place.error(f"cannot read {path} ({cause}); check the path") from None
    if len(content) > limit:
        raise place.error(f"{path} is over the limit of {limit // 1000:,} kB; make it smaller")
    return content


def decode(content: bytes) -> str:
    """Text with plain line ends and spaces."""
    text = content.decode(_encoding(content), errors="replace")
    text = re.sub(r"\r\r?\n?", "\n", text).rstrip("\x1a")
    return re.sub("[\u00a0\u2007\u2009\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        is_greek = _GREEK_SYMBOL.search(content[:100_000].decode("cp1253", errors="replace"))
        if not is_greek and re.search(rb"[\x80-\xff]{4}", content[:100_000]):
            # Whole words in another script. Single accents are too little for a detector to go by.
            from charset_normalizer import from_bytes

            if best := from_bytes(content[:100_000], cp_isolation=_CODE_PAGES).best():
                return best.encoding
        # Windows code pages agree on all that a formula can hold, but for Greek letters.
        return "cp1253" if is_greek else "cp1252"
    return "utf-8"
