"""A problem file as TOML: reading it into sections, with messages for the usual slips."""

import re
from typing import Any

import tomli

from agemoepp.errors import InputError
from agemoepp.problems.formula.tokens import canonical
from agemoepp.text import check_size, listing, suggestion, unfenced

#: Format 2 added `step` and `scale`. Format 3 added tables, and bounds that are left to the rules.
FORMAT = 3
MAX_BYTES = 1_000_000
SECTIONS = ("constants", "variables", "definitions", "objectives", "constraints")

#: A pattern for each of TOML's four kinds of string.
QUOTED = "|".join([r'"""[\s\S]*?"""', r"'{3}[\s\S]*?'{3}", r'"(?:[^"\\\n]|\\.)*"?', r"'[^'\n]*'?"])
_PIECES = re.compile(
    QUOTED + r'|\#.*|(?P<curly>[“”„][^“”"\n]*[“”"]?)|(?P<word>[\w-]+)|(?P<space>[\u00a0\u202f])|(?P<minus>−)'
)


def read_toml(text: str) -> dict[str, Any]:
    text = "\n".join(canonical("." + text)[1:].lstrip("\ufeff").splitlines())
    try:
        return tomli.loads(_PIECES.sub(_as_toml, text))
    except tomli.TOMLDecodeError as error:
        raise InputError(_explain(error, text)) from None
    except (RecursionError, ValueError):
        raise InputError("The file nests too deeply, or holds a number that is too long.") from None


def read_document(text: str) -> dict[str, Any]:
    check_size("The problem file", len(text), MAX_BYTES)
    document = read_toml(unfenced(text))
    version = document.get("format", FORMAT)
    if str(version) not in map(str, range(1, FORMAT + 1)):
        raise InputError(
            f"The file has format {version!r}, and this version reads formats up to {FORMAT}. Upgrade agemoepp."
        )
    document = checked_keys(document, ("format", "name", "description", *SECTIONS), "The file")
    for section in SECTIONS:
        if not isinstance(document.setdefault(section, {}), dict):
            raise InputError(f"'{section}' must be a section: a line [{section}], then one name = ... per line.")
    return document


def checked_keys(table: dict[str, Any], allowed: tuple[str, ...], owner: str) -> dict[str, Any]:
    """`table` with its keys in lower case and American spelling. An unknown key is a mistake."""
    checked = {key.lower().replace("imise", "imize"): value for key, value in table.items()}
    for key in checked:
        if key not in allowed:
            near = suggestion(key, allowed) or f" It can have {listing(allowed, most=12)}."
            raise InputError(f"{owner} has an unknown entry '{key}'.{near}")
    return checked


def _as_toml(match: re.Match[str]) -> str:
    """Mend what is natural to type but not TOML: accents in bare names, and a word processor's marks."""
    piece = match.group()
    if match.lastgroup == "word" and not piece.isascii():
        return f'"{piece}"'
    if match.lastgroup == "curly":
        return '"' + piece.strip('“”„"') + '"'
    return {"space": " ", "minus": "-"}.get(str(match.lastgroup), piece)


def _explain(error: tomli.TOMLDecodeError, text: str) -> str:
    lines = text.split("\n")
    line = lines[min(error.lineno, len(lines)) - 1].strip()[:200]
    bare = re.sub(r'"[^"]*"', '""', line)
    if re.search(r"=\s*-?\d+,\d", bare):
        cause = "This looks like a decimal comma. Write numbers as 1.5"
    elif re.search("overwrite|twice|Duplicate", error.msg):
        cause = "This name is used twice"
    elif line.count('"') % 2:
        cause = "A quote is never closed"
    elif re.search(r"=\s*[^\W\d]|=[^{\[]*[*/^<>(]", bare):
        cause = 'Formulas and text need quotes around them, as in area = "w * h"'
    else:
        cause = f"This is not valid TOML: {error.msg[:1].lower()}{error.msg[1:]}"
    return f"Line {error.lineno}: {cause}.\n{line}"
