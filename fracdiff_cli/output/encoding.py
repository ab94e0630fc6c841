"""Text for a console that cannot show every letter."""

import unicodedata

from fracdiff_cli.expressions.tokens import GREEK

_PLAIN = {**GREEK, "∞": "_inf", "‖": "|", "ε": "eps", "−": "-", "·": "*", "×": "*", "²": "^2"}


def encodable(text: str, encoding: str) -> str:
    """`text`, with each letter that the encoding lacks spelled out in ASCII."""
    return "".join(_letter(letter, encoding) for letter in text) if not text.isascii() else text


def _letter(letter: str, encoding: str) -> str:
    if letter.encode(encoding, errors="ignore"):
        return letter
    return _PLAIN.get(letter) or without_accents(letter)


def without_accents(letter: str) -> str:
    """The letter's ASCII base, or `?` if it has none."""
    return unicodedata.normalize("NFKD", letter).encode("ascii", errors="ignore").decode() or "?"
