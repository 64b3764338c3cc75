"""Taking apart one cell with an amount: "980 g", "$1.2M", "5 ft 3 in", "2 h 30 min", "9:30"."""

import re
from typing import NamedTuple

from agemoepp.tables.cells.grammar import CURRENCY, CURRENCY_SIGNS
from agemoepp.tables.cells.results import as_measurement
from agemoepp.tables.cells.units import is_known, meanings

DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)(?:[.,]\d+)?|\d+(?:[.,]\d+)*|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
MONEY = rf"(?:{CURRENCY}|CAD|AUD|SEK|NOK|DKK|PLN|INR|CNY)"
#: The unit of "9:30", until the column shows whether that is hours or minutes.
TWO_FIELDS = ":"

_PLAIN = re.compile(r"(?P<digits>\d{1,20}(?:\.\d{1,20})?) ?(?P<unit>[a-zA-Z]{1,12})")
_START = re.compile(
    rf"(?:[~≈] ?|(?i:ca\.?|approx\.?) )?(?P<sign>[-+]?) ?(?P<money>{MONEY})? ?(?P<late_sign>[-+]?)(?=[\d.,])", re.ASCII
)
_SINGLE = re.compile(rf"(?P<digits>{DIGITS}) ?(?P<unit>(?:[^\W\d_]|[%‰°º'\"′″’”${CURRENCY_SIGNS}¢℃℉×/]).{{0,24}})?")
_TERM = re.compile(rf"(?P<digits>{DIGITS}) ?(?P<unit>[^\W\d_]+\.?|['\"′″’”])?(?:,? and |,? )?")
_CLOCK = re.compile(
    r"(?:(?P<days>\d+) days?,? \+?)?(?P<first>\d{1,5}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?"
    r"(?P<fraction>[.,]\d+)? ?(?P<unit>[a-zA-Z]{1,7})?"
)
#: A duration of ISO 8601. Each group is named by its unit.
_ISO = re.compile(
    r"P(?:(?P<wk>\d+)W)?(?:(?P<d>\d+)D)?(?:T(?:(?P<h>[\d.]+)H)?(?:(?P<min>[\d.]+)M)?(?:(?P<s>[\d.]+)S)?)?"
)
_FREE = ("free", "gratis")
_NEXT_SMALLER = {"h": "min", "min": "s", "'": "in", "ft": "in"}


class Term(NamedTuple):
    #: As typed; or after "=", a float that was worked out from a clock's fields.
    digits: str
    unit: str


class Amount(NamedTuple):
    """A cell taken apart: its sign, and the terms of a sum."""

    sign: int
    terms: tuple[Term, ...]
    clock: bool = False

    @property
    def unit(self) -> str:
        """That of the first term."""
        return self.terms[0].unit


def is_money(unit: str) -> bool:
    return re.search(rf"(?<![A-Za-z]{{2}})(?:{MONEY}|zł)(?![A-Za-z])", unit) is not None


def digits_value(digits: str, decimal: str) -> float | None:
    """None if they are no number with this decimal mark."""
    if digits.startswith("="):
        return float(digits.removeprefix("="))
    if decimal == "." and digits.replace(".", "", 1).isdecimal():
        return float(digits)
    whole, _, fraction = re.sub(r"[ '’]", "", digits).partition(decimal)
    thousands = "," if decimal == "." else "."
    if thousands in whole and not re.fullmatch(r"[1-9]\d{0,2}([.,]\d\d)*([.,]\d{3})+", whole):
        return None
    try:
        return float(whole.replace(thousands, "") + (f".{fraction}" if fraction else ""))
    except ValueError:
        return None


def parse_amount(cell: str) -> Amount | None:
    """None for a cell that is no amount.

    >>> parse_amount("1h30").terms
    (Term(digits='1', unit='h'), Term(digits='30', unit='min'))
    """
    if plain := _PLAIN.fullmatch(cell):  # the usual case, sooner
        return Amount(1, (Term._make(plain.groups()),))
    text = " ".join(as_measurement(cell).value.replace("−", "-").split()).removesuffix(",-")
    if len(text) > 60:
        return None
    if text.lower() in _FREE:
        return Amount(1, (Term("0", ""),))
    if (iso := _ISO.fullmatch(text)) and any(iso.groups()):
        return Amount(1, tuple(Term(digits, unit) for unit, digits in iso.groupdict().items() if digits))
    start = _START.match(text)
    if start is None:
        return None
    sign = -1 if "-" in start.group("sign", "late_sign") else 1
    rest = text[start.end() :]
    if clock := _CLOCK.fullmatch(rest):
        term = _clock_term(clock)
        return term and Amount(sign, (term,), clock=True)
    terms = _terms(rest, start["money"])
    return Amount(sign, terms) if terms else None


def _terms(text: str, money: str | None) -> tuple[Term, ...]:
    """Of what follows the sign and the currency. Empty if that is no amount."""
    if not money and (terms := _sum_of_terms(text)):
        return terms
    single = _SINGLE.fullmatch(text)
    if single is None:
        return ()
    unit = single["unit"] or ""
    if money:  # $5/month is in $/month, and $5M in M $
        multiple, per, period = re.sub(r"\b(per|a) ", "/", unit).partition("/")
        unit = f"{multiple.strip()} {money}".strip() + per + period
    without_usual_digits = re.sub(r"(?i)co2|(?<=[a-z^])[23]\b|(/|of) ?\d+", "", unit)
    if re.search(r"\d", without_usual_digits) and not is_known(unit):
        return ()  # a code, such as 3A7
    return (Term(single["digits"], unit),)


def _sum_of_terms(text: str) -> tuple[Term, ...]:
    """Falling units of one quantity, as in 2 h 30 min. The last may go without saying: 1h30, 5'11."""
    found = list(_TERM.finditer(text))
    if len(found) < 2 or "".join(term.group() for term in found) != text:
        return ()
    *earlier, last = (Term(term["digits"], term["unit"] or "") for term in found)
    if not last.unit and len(last.digits) <= 2:
        last = Term(last.digits, _NEXT_SMALLER.get(earlier[-1].unit, ""))
    terms = (*earlier, last)
    quantities = {"time", "length", "mass"}.intersection(*(meanings(term.unit) for term in terms))
    return terms if quantities else ()


def _clock_term(clock: re.Match[str]) -> Term | None:
    unit = clock["unit"]
    first = int(clock["first"]) + 24 * int(clock["days"] or 0)
    second = int(clock["second"])
    fraction = float("0" + (clock["fraction"] or "").replace(",", "."))
    if unit and unit.lower() in ("am", "pm"):
        first = first % 12 + (12 if unit.lower() == "pm" else 0)
        unit = "h"
    if unit and "time" not in meanings(unit):
        return None
    if clock["third"] is not None:
        hours = first + second / 60 + (int(clock["third"]) + fraction) / 3600
        return Term(f"={hours}", "h")
    sixtieths = first * 60 + second + fraction
    return Term(f"={sixtieths / 60}", unit) if unit else Term(f"={sixtieths}", TWO_FIELDS)
