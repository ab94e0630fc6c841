"""Text for a console that cannot show every letter."""

from fracdiff_cli.expressions.tokens import GREEK

_PLAIN = {**GREEK, "∞": "_inf", "‖": "|", "ε": "eps", "−": "-", "·": "*", "×": "*", "²": "^2"}


def encodable(text: str, encoding: str) -> str:
    """`text`, with each letter that the encoding lacks spelled out in ASCII."""
    return "".join(_letter(letter, encoding) for letter in text) if not text.isascii() else text


def _letter(letter: str, encoding: str) -> str:
    if letter.encode(encoding, errors="ignore"):
        return letter
    from anyascii import anyascii

    return _PLAIN.get(letter) or anyascii(letter)
