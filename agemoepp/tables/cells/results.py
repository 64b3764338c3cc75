"""Results as scientists write them: "91.2 ± 0.4", ">99", "n.d.", "failed"."""

import re
from typing import NamedTuple

from agemoepp.tables.cells.grammar import EXPONENT
from agemoepp.tables.status import Status, plain_word, status_of

_NO_VALUE = re.compile(
    r"n\.? ?[dart]\.?|n/[dt]|k\.? ?a\.?|tb[acd]|unknown|unbekannt|missing|no (data|value|result|reaction|quote|offer)"
    r"|not (yet )?(\w+ed|known|given|applicable|available)|(price )?(up)?on request|auf anfrage|poa"
    r"|(< ?|below )(lod|loq|mdl|dl)|bdl"
)
_SIGN = r"\s*(?:±|\+/?[-−]|\\pm)\s*"
_NUMBER = rf"\d[\d.,]*{EXPONENT}?"
#: Marks of a footnote or of bold type, and the size of a sample.
_FOOTNOTE = re.compile(r"^\*+(?=[\d<>-])|(?<=[\d%]) ?(\*+|[†‡]|\[[a-z]\]|\([nN] ?= ?\d+\))$")
_POWER_OF_TEN = re.compile(r"(?<=\d) ?[×x·*] ?10(?:\^|(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]))(?P<power>[-−⁻]?[\d⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})")
_RAISED = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_BOUND = re.compile(r"(?P<bound><=|>=|[<>≤≥]) ?(?P<value>.+)")
_IN_BRACKETS = re.compile(rf"\((?P<value>[-−]?{_NUMBER}){_SIGN}(?P<error>{_NUMBER})\)(?P<unit>.*)")
_PLUS_MINUS = re.compile(
    rf"(?P<value>\D{{0,5}}{_NUMBER})(?P<own>[^±(]{{0,14}}?) ?(?:\(?{_SIGN}|\()(?P<error>[$€£]?{_NUMBER}) ?"
    r"(?P<inner>[^\d()]{0,12}(?=\)))?(?P<closed>\))?(?P<unit>.*)"
)


class Measurement(NamedTuple):
    """A cell taken apart. The value and the error each have their unit, if the cell has one."""

    value: str
    error: str = ""
    #: Such as "<" or ">".
    bound: str = ""

    @property
    def is_exact(self) -> bool:
        return not (self.error or self.bound)


def as_measurement(cell: str) -> Measurement:
    """Any cell is one, if only with its whole text as the value.

    >>> as_measurement("1.2 ± 0.1 kg"), as_measurement("91.24(15)").error, as_measurement(">99%").value
    (Measurement(value='1.2 kg', error='0.1 kg', bound=''), '0.15', '99%')
    """
    text = cell.strip()
    if len(text) > 80:
        return Measurement(text)
    text = _without_typesetting(text)
    if text.lower() in ("trace", "traces", "tr."):
        return Measurement("0", bound=">")
    if bounded := _BOUND.fullmatch(text):
        return Measurement(bounded["value"], bound=bounded["bound"])
    if found := _IN_BRACKETS.fullmatch(text):
        return Measurement(found["value"] + found["unit"], found["error"] + found["unit"])
    found = _PLUS_MINUS.fullmatch(text)
    if found is None or ("(" in text) != bool(found["closed"]):
        return Measurement(text)
    unit = f" {found['unit'].strip() or found['inner'] or ''}".rstrip()
    own = found["own"].rstrip() or unit
    error = found["error"]
    if re.search(r"\d\(\d+\)", text):
        error = _of_last_digits(found["value"], error)
    return Measurement(found["value"] + own, error + (unit or own))


def _without_typesetting(text: str) -> str:
    """Without footnotes and LaTeX, and with × 10³ as e3. Each test spares most cells a search."""
    if text[:1] == "*" or not text[-1:].isdigit():
        text = _FOOTNOTE.sub("", text)
    if "10" in text:
        text = _POWER_OF_TEN.sub(lambda found: f"e{found['power'].translate(_RAISED)}", text)
    if "\\pm" in text:
        text = text.replace("$", "").replace("\\%", "%")
    return text


def _of_last_digits(value: str, error: str) -> str:
    """In 91.24(15), the error counts in the value's last digits."""
    fraction = re.search(r"(?P<mark>[.,])(?P<digits>\d+)$", value)
    if fraction is None:
        return error
    places = len(fraction["digits"])
    digits = error.zfill(places + 1)
    return digits[:-places] + fraction["mark"] + digits[-places:]


def status_in_place_of_result(cell: str) -> Status | None:
    """What a cell says that holds no result. None for any other."""
    if cell[:1].isdigit():
        return None
    status = status_of(plain_word(cell))
    if status not in (None, Status.DONE):
        return status
    return Status.INCOMPLETE if _NO_VALUE.fullmatch(cell[:80].strip().lower()) else None


def says_no_result(cell: str) -> bool:
    return status_in_place_of_result(cell) is not None
