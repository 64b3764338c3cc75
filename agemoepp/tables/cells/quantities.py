"""Numbers with their unit in the cell, and durations: "980 g", "$1.2M", "5 ft 3 in", "2 h 30 min", "9:30"."""

import math
import re
from collections import Counter
from statistics import median
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.tables.cells.results import as_result
from agemoepp.tables.cells.units import UnitInDoubt, converted, is_known, meanings, smaller_twin
from agemoepp.text import number

_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)(?:[.,]\d+)?|\d+(?:[.,]\d+)*|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
_MONEY = r"(?:US|R|A|C)?\$|[€£¥₹₩₽]|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|INR|CNY|kr\.?)"
_START = re.compile(rf"(?:[~≈] ?|(?i:ca\.?|approx\.?) )?([-+]?) ?({_MONEY})? ?([-+]?)(?=[\d.,])", re.ASCII)
_SINGLE = re.compile(rf"({_DIGITS}) ?((?:[^\W\d_]|[%‰°º'\"′″’”$€£¥₹₩₽¢℃℉×/]).{{0,24}})?")
_PLAIN = re.compile(r"(\d{1,20}(?:\.\d{1,20})?) ?([a-zA-Z]{1,12})")
_TERM = re.compile(rf"({_DIGITS}) ?([^\W\d_]+\.?|['\"′″’”])?(?:,? and |,? )?")
_CLOCK = re.compile(r"(?:(\d+) days?,? \+?)?(\d{1,5}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([a-zA-Z]{1,7})?")
_ISO = re.compile(r"P(?:(\d+)W)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_FREE = ("free", "gratis")
_SMALLER = {"h": "min", "min": "s"}
#: The unit of "9:30", until the column shows whether that is hours or minutes.
_TWO_FIELDS = ":"


class Amount(NamedTuple):
    """A cell taken apart: its sign, and the digits and unit of each term of a sum."""

    sign: int
    terms: tuple[tuple[str, str], ...]
    clock: bool = False


class Quantity(Record):
    """Each cell counts as so many `unit`."""

    kind: Literal["quantity"] = "quantity"
    unit: str
    #: Which of the unit's meanings holds, such as "time" for "m".
    measures: str
    decimal: Literal[".", ","] = "."
    #: Whether the first field of 9:30 is hours or minutes, and how many fields the user writes; 0 for no clock.
    first_field: Literal["h", "min"] = "h"
    fields: int = 0
    #: The other units in the column.
    converts: tuple[str, ...] = ()
    noun: ClassVar[str] = "numbers"

    def number(self, text: str) -> float | None:
        try:
            return self._number(text)
        except UnitInDoubt:
            return None

    def _number(self, text: str) -> float | None:
        amount = _amount(text)
        if amount is None:
            return None
        # A stored column may be in a unit that was unknown when it was read, and so measured itself.
        measures = self.measures if self.measures in meanings(self.unit) else None
        total = 0.0
        for digits, unit in amount.terms:
            value = _value(digits, self.decimal)
            if value is not None and unit == _TWO_FIELDS:
                value, unit = value / 60, self.first_field
            if value is not None and len(amount.terms) == 1:
                value *= amount.sign  # before converting, for the sake of temperatures
            if value is not None and unit and (value or self.measures in meanings(unit)):
                value = converted(value, unit, self.unit, measures)
            if value is None:
                return None
            total += value
        if len(amount.terms) > 1 or amount.clock:  # so that 1:20 equals 80 min
            total = float(f"{total:.12g}") * (amount.sign if len(amount.terms) > 1 else 1)
        return total if math.isfinite(total) else None

    def error(self, text: str) -> float | None:
        """The 0.4 of "91.2 ± 0.4", in `unit`. It may be a share of the value, as in "80 kg ± 5 %"."""
        error = as_result(text).error
        if error.endswith("%") and not as_result(text).value.endswith("%") and self.measures != "share":
            share = _value(error.rstrip("% "), self.decimal)
            value = self.number(text)
            return None if share is None or value is None else abs(value) * share / 100
        size = self.number(error)
        zero = self.number(re.sub(_DIGITS, "0", error, count=1))
        return None if size is None or zero is None else size - zero

    def typed(self, text: str) -> float | None:
        """A limit may have a decimal point, whatever the column has. A unit in doubt is an `InputError`."""
        spellings = [self, self.changed(decimal=".")]
        if self.unit.isupper() and not self.converts:  # only the limit tells whether 5 M is molar or metres
            spellings += [self.changed(measures=other) for other in meanings(self.unit) if other != "count"]
        return next((value for spelling in spellings if (value := spelling._number(text)) is not None), None)

    def text(self, value: float) -> str:
        if not self.fields:
            digits = number(value, abs(value) / 10 or None)
            if re.fullmatch(_MONEY, self.unit) and self.unit in "$£¥":
                return self.unit + digits
            return f"{digits}{self.unit}" if self.unit.startswith("/") else f"{digits} {self.unit}".strip()
        smallest = round(abs(value) * 60 ** (self.fields - 1), 2)
        whole, fraction = divmod(smallest, 1)
        parts = [
            int(whole) // 60 ** (self.fields - 1),
            *(int(whole) // 60**k % 60 for k in range(self.fields - 1)[::-1]),
        ]
        clock = ":".join([str(parts[0]), *(f"{part:02d}" for part in parts[1:])])
        return f"{'-' if value < 0 else ''}{clock}{f'{fraction:.2f}'[1:].rstrip('0.')}"

    def difference(self, size: float) -> str:
        return self.text(size)

    def ticks(self, low: float, high: float) -> list[float]:
        if not low < high:
            return [low]
        steps = np.outer(10.0 ** (np.floor(np.log10(high - low)) + np.array([-1, 0])), [1, 2, 5]).ravel()
        if self.fields and high - low < 6:
            steps = np.outer([1 / 3600, 1 / 60], [1, 2, 5, 10, 15, 30, 60]).ravel()
        step = steps[np.argmax((high - low) / steps <= 6)]
        return [float(f"{k * step:.13g}") for k in range(math.ceil(low / step), math.floor(high / step) + 1)]

    @property
    def reading(self) -> str:
        """What was assumed, if anything."""
        if not self.converts:
            return ""
        return f"{self.unit}, converted from {', '.join(self.converts)}"


def is_money(unit: str) -> bool:
    return re.search(rf"(?<![A-Za-z]{{2}})(?:{_MONEY}|zł)(?![A-Za-z])", unit) is not None


def as_quantity(cells: dict[str, int], name: str, unit: str, usual_mark: str | None) -> Quantity | None:
    """`cells` counts each text. None unless most are amounts; an `InputError` if their units clash."""
    if not any(map(_amount, list(cells)[:200])):
        return None
    amounts = {cell: amount for cell in cells if (amount := _amount(cell))}
    decimal = _decimal_mark(amounts, usual_mark)
    used: Counter[str] = Counter()
    for cell, amount in amounts.items():
        for digits, written in amount.terms:
            if written or _value(digits, decimal):
                used[written] += cells[cell]
    units = ["h" if written == _TWO_FIELDS else written for written, _ in used.most_common() if written]
    if not units and unit:
        return Quantity(unit=unit, measures=next(iter(meanings(unit))), decimal=decimal)
    plain = units != ["m"] and all("count" in meanings(written) for written in units)  # 12k beside 800, or 1.5M
    if plain and ("" in used or not units or len({written.lower() for written in units}) > 1):
        return Quantity(unit="", measures="count", decimal=decimal)
    measures = _shared_quantity(units)
    base = unit if unit and measures in meanings(unit) else units[0]
    spelling = Quantity(unit=base, measures=measures, decimal=decimal)
    _check_doubts(spelling, amounts, units)
    if any(amount.clock for amount in amounts.values()):
        spelling = _with_clock(spelling, amounts, f"{name} {unit}")
    if "" in used and spelling.unit == "%":
        _check_fractions(spelling, amounts)
    if "" in used and base != unit:
        _check_bare_numbers(spelling, amounts, units)
    sizes = {meanings(written)[measures]: written for written in reversed(units)}
    sizes.pop(meanings(spelling.unit)[measures], None)
    return spelling if spelling.fields else spelling.changed(converts=tuple(sizes.values()))


def _shared_quantity(units: list[str]) -> str:
    shared = list(meanings(units[0]))
    for place, unit in enumerate(units):
        shared = [quantity for quantity in shared if quantity in meanings(unit)]
        if not shared:
            other = next((u for u in units[:place] if not meanings(u).keys() & meanings(unit).keys()), units[0])
            raise InputError(f"it mixes {other} and {unit}, which cannot be converted into each other")
    return shared[0]


def _check_doubts(spelling: Quantity, amounts: dict[str, Amount], units: list[str]) -> None:
    """A unit that has to be converted must leave no doubt. 500 ML beside 1 L does, by its size."""
    for unit in units:
        try:
            converted(1, unit, spelling.unit, spelling.measures)
        except UnitInDoubt as error:
            raise InputError(f"its unit {error.clause}") from None
        if twin := smaller_twin(unit):
            own = {cell for cell, amount in amounts.items() if any(written == unit for _, written in amount.terms)}
            sizes = {cell: size for cell in amounts if (size := abs(spelling.number(cell) or 0))}
            least = min((size for cell, size in sizes.items() if cell in own), default=0)
            others = max((size for cell, size in sizes.items() if cell not in own), default=math.inf)
            if least > 1e6 * others:
                raise InputError(f"its unit '{unit}' could mean {twin}: as {unit}, it is millions of times the rest")


def _check_bare_numbers(spelling: Quantity, amounts: dict[str, Amount], units: list[str]) -> None:
    """A number without a unit has that of the others, if they have but one and it is about their size."""
    sizes: dict[bool, list[float]] = {True: [], False: []}
    for cell, amount in amounts.items():
        if size := abs(spelling.number(cell) or 0):
            sizes[bool(amount.terms[0][1])].append(size)
    several = len({meanings(unit)[spelling.measures] for unit in units}) > 1
    least, most = min(sizes[True], default=0) / 20, max(sizes[True], default=math.inf) * 20
    if several or not all(least < size < most for size in sizes[False]):
        bare = next(cell for cell, amount in amounts.items() if not amount.terms[0][1] and spelling.number(cell))
        raise InputError(f"it mixes {units[0]} and plain numbers, such as '{bare}'")


def _check_fractions(spelling: Quantity, amounts: dict[str, Amount]) -> None:
    """A spreadsheet holds 0.85 where it shows 85%, but "<5%" stays as it was typed."""
    bare = [spelling.number(cell) or 0 for cell, amount in amounts.items() if not amount.terms[0][1]]
    marked = [spelling.number(cell) or 0 for cell, amount in amounts.items() if amount.terms[0][1]]
    if max(bare, default=0) <= 1 < max(marked, default=0):
        raise InputError(f"it mixes % and plain numbers, such as {max(bare):g}, which may mean {100 * max(bare):g} %")


def _with_clock(spelling: Quantity, amounts: dict[str, Amount], header: str) -> Quantity:
    """9:30 is hours and minutes, unless the header, fractions or the column's other durations speak for minutes."""
    short = {cell: amount for cell, amount in amounts.items() if amount.terms[0][1] == _TWO_FIELDS}
    in_hours = spelling.changed(unit="h")
    others = [size for cell in amounts if cell not in short and (size := abs(in_hours.number(cell) or 0))]
    minutes = bool(re.search(r"(?i)\b(m+:ss?|min(ute)?s?|sec|lap|pace)\b", header) and "h:m" not in header.lower())
    minutes = minutes or any(re.search(r"[.,]", cell) for cell in short)
    if short and others:
        minutes = median(in_hours.number(cell) or 0 for cell in short) > median(others) * math.sqrt(60)
    first = "min" if minutes and short else "h"
    long = any(amount.clock and cell.count(":") == 2 for cell, amount in amounts.items())
    return spelling.changed(unit="h" if long else first, first_field=first, fields=3 if long else 2)


def _decimal_mark(amounts: dict[str, Amount], usual: str | None) -> Literal[".", ","]:
    """1,250 and 1.250 follow the column's other numbers, or else the table's `usual` mark, or else English."""
    terms = {term: cell for cell, amount in amounts.items() if not amount.clock for term in amount.terms}
    for digits, _ in terms:
        point, comma = _value(digits, "."), _value(digits, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
    if usual is None:  # nobody writes 1.200 km beside 950 km and means a fraction
        hundreds = {unit for digits, unit in terms if re.fullmatch(r"[1-9]\d\d", digits)}
        for (digits, unit), cell in terms.items():
            if unit in hundreds and re.fullmatch(r"[1-9]\d?\.\d{3}", digits):
                raise InputError(f"'{cell}' could have a decimal mark or a thousands separator: set the decimal mark")
    return "," if usual == "," else "."


def _value(digits: str, decimal: str) -> float | None:
    if digits.startswith("="):  # worked out here, not typed
        return float(digits[1:])
    if decimal == "." and digits.replace(".", "", 1).isdecimal():
        return float(digits)
    whole, _, fraction = re.sub(r"[ '’]", "", digits).partition(decimal)
    groups = "," if decimal == "." else "."
    if groups in whole and not re.fullmatch(r"[1-9]\d{0,2}([.,]\d\d)*([.,]\d{3})+", whole):
        return None
    try:
        return float(whole.replace(groups, "") + (f".{fraction}" if fraction else ""))
    except ValueError:
        return None


def _amount(cell: str) -> Amount | None:
    if plain := _PLAIN.fullmatch(cell):  # the usual case, sooner
        return Amount(1, ((plain.group(1), plain.group(2)),))
    text = " ".join(as_result(cell).value.replace("−", "-").split()).removesuffix(",-")
    if len(text) > 60:
        return None
    if text.lower() in _FREE:
        return Amount(1, (("0", ""),))
    if (iso := _ISO.fullmatch(text)) and any(iso.groups()):
        return Amount(
            1, tuple(term for term in zip(iso.groups(), ("wk", "d", "h", "min", "s"), strict=True) if term[0])
        )
    start = _START.match(text)
    if start is None:
        return None
    sign, money, rest = -1 if "-" in start.group(1, 3) else 1, start.group(2), text[start.end() :]
    if clock := _CLOCK.fullmatch(rest):
        return _clock(sign, *clock.groups())
    if not money and (terms := _sum_of_terms(rest)):
        return Amount(sign, terms)
    single = _SINGLE.fullmatch(rest)
    if single is None:
        return None
    digits, unit = single.group(1), single.group(2) or ""
    if money:  # $5/month is in $/month, and $5M in M $
        head, per, tail = re.sub(r"\b(per|a) ", "/", unit).partition("/")
        unit = f"{head.strip()} {money}".strip() + per + tail
    if re.search(r"\d", re.sub(r"(?i)co2|(?<=[a-z^])[23]\b|(/|of) ?\d+", "", unit)) and not is_known(unit):
        return None  # a code, such as 3A7
    return Amount(sign, ((digits, unit),))


def _sum_of_terms(text: str) -> tuple[tuple[str, str], ...]:
    """Falling units of one quantity, as in 2 h 30 min. The last may go without saying: 1h30, 5'11."""
    found = list(_TERM.finditer(text))
    if len(found) < 2 or "".join(term.group() for term in found) != text:
        return ()
    terms = [(term.group(1), term.group(2) or "") for term in found]
    if not terms[-1][1] and len(terms[-1][0]) <= 2:
        terms[-1] = (terms[-1][0], {**_SMALLER, "'": "in", "ft": "in"}.get(terms[-2][1], ""))
    shared = set.intersection(*(set(meanings(unit)) for _, unit in terms)) & {"time", "length", "mass"}
    return tuple(terms) if shared else ()


def _clock(
    sign: int, days: str | None, first: str, second: str, third: str | None, fraction: str | None, unit: str | None
) -> Amount | None:
    rest = float("0" + (fraction or "").replace(",", "."))
    hours = int(first) + 24 * int(days or 0)
    if unit and unit.lower() in ("am", "pm"):
        hours, unit = hours % 12 + (12 if unit.lower() == "pm" else 0), "h"
    if unit and "time" not in meanings(unit):
        return None
    if third is not None:
        return Amount(sign, ((f"={hours + int(second) / 60 + (int(third) + rest) / 3600}", "h"),), True)
    smaller = hours * 60 + int(second) + rest
    return Amount(sign, ((f"={smaller / 60}", unit) if unit else (f"={smaller}", _TWO_FIELDS),), True)
