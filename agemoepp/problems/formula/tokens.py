"""Splitting a formula into words, numbers and signs, however it was typed or pasted."""

import re
import unicodedata
from dataclasses import dataclass

MAX_LENGTH = 10_000

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_SPELLINGS = {
    **dict.fromkeys("×·⋅∗∙", "*"),
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys(("≠", "<>"), "!="),
    **dict.fromkeys(("≤", "=<", "⩽"), "<="),
    **dict.fromkeys(("≥", "=>", "⩾"), ">="),
    "÷": "/",
    "∕": "/",
    "**": "^",
    "=": "==",
    "+/-": "±",
    "&&": "and",
    "||": "or",
}
_LOOKALIKES = "".join(sign for sign in _SPELLINGS if not sign.isascii())
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |(?P<power>[{_SUPERSCRIPTS}]+)
    |(?P<name>[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*)
    |(?P<text>["“”„][^"“”]*["“”]|['‘’][^'‘’]*['‘’])
    |(?P<sign>\+/-|\*\*|[<>=!]=|=[<>]|<>|&&|\|\||[-+*/^()\[\],;:.<>=%√±@{_LOOKALIKES}])""",
    re.VERBOSE,
)
KEYWORDS = frozenset({"and", "or", "not", "if", "else"})


class FormulaError(Exception):
    """A mistake at character `position` (counted from 0) of a formula."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


@dataclass(frozen=True)
class Token:
    """`kind` is "number", "name", "text", "end", or the sign or keyword itself."""

    kind: str
    text: str
    position: int

    @property
    def end(self) -> int:
        return self.position + len(self.text)


def canonical(text: str) -> str:
    """One spelling for accented letters, which can be stored as one character or two."""
    return unicodedata.normalize("NFC", text).strip()


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    return match is not None and match.lastgroup == "name" and text.lower() not in KEYWORDS


def tokenize(formula: str) -> list[Token]:
    if len(formula) > MAX_LENGTH:
        raise FormulaError(f"A formula may have at most {MAX_LENGTH:,} characters.", MAX_LENGTH)
    tokens: list[Token] = []
    position = 1 if formula.startswith("=") else 0
    while position < len(formula):
        match = _TOKEN.match(formula, position)
        if match is None:
            character = formula[position]
            unclosed = character in "\"'“”‘’"
            message = "This quote is never closed." if unclosed else f"{character!r} has no meaning here."
            raise FormulaError(message, position)
        kind = str(match.lastgroup)
        text = match.group()
        if kind == "power":
            plain = unicodedata.normalize("NFKC", text)
            if not re.fullmatch("−?[0-9]+", plain):
                raise FormulaError("This exponent is not a number.", position)
            tokens += [Token("^", "", position), Token("number", plain, position)]
        elif kind == "sign":
            tokens.append(Token(_SPELLINGS.get(text, text), text, position))
        elif kind != "space":
            tokens.append(Token(text.lower() if text.lower() in KEYWORDS else kind, text, position))
        position = match.end()
    return [*tokens, Token("end", "", len(formula))]
