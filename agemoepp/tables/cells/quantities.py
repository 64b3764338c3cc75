"""A column of amounts, such as "980 g" and "1.4 kg", or "9:30" and "45 min", as numbers in one unit."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from statistics import median
from typing import ClassVar, Literal

import numpy as np

from agemoepp.errors import InputError
from agemoepp.records import Record
from agemoepp.tables.cells.amounts import DIGITS, TWO_FIELDS, Amount, Term, digits_value, parse_amount
from agemoepp.tables.cells.results import as_measurement
from agemoepp.tables.cells.units import UnitInDoubt, converted, meanings, smaller_twin
from agemoepp.text import number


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
        amount = parse_amount(text)
        if amount is None:
            return None
        is_sum = len(amount.terms) > 1
        # A lone term takes its sign before it is converted, for the sake of temperatures.
        term_sign, total_sign = (1, amount.sign) if is_sum else (amount.sign, 1)
        total = 0.0
        for term in amount.terms:
            value = self._term_value(term, term_sign)
            if value is None:
                return None
            total += value
        if is_sum or amount.clock:  # so that 1:20 equals 80 min
            total = float(f"{total:.12g}") * total_sign
        return total if math.isfinite(total) else None

    def _term_value(self, term: Term, sign: int) -> float | None:
        digits, unit = term
        value = digits_value(digits, self.decimal)
        if value is None:
            return None
        if unit == TWO_FIELDS:
            value /= 60
            unit = self.first_field
        value *= sign
        if not unit or (value == 0 and self.measures not in meanings(unit)):
            return value
        # A stored column may be in a unit that was unknown when it was read, and so measured itself.
        measures = self.measures if self.measures in meanings(self.unit) else None
        return converted(value, unit, self.unit, measures)

    def error(self, text: str) -> float | None:
        """The 0.4 of "91.2 ± 0.4", in `unit`. It may be a share of the value, as in "80 kg ± 5 %"."""
        measurement = as_measurement(text)
        error = measurement.error
        if error.endswith("%") and not measurement.value.endswith("%") and self.measures != "share":
            share = digits_value(error.rstrip("% "), self.decimal)
            value = self.number(text)
            return None if share is None or value is None else abs(value) * share / 100
        size = self.number(error)
        zero = self.number(re.sub(DIGITS, "0", error, count=1))
        return None if size is None or zero is None else size - zero

    def typed(self, text: str) -> float | None:
        """A limit may have a decimal point, whatever the column has. A unit in doubt is an `InputError`."""
        spellings = [self, self.changed(decimal=".")]
        if self.unit.isupper() and not self.converts:  # only the limit tells whether 5 M is molar or metres
            spellings += [self.changed(measures=other) for other in meanings(self.unit) if other != "count"]
        return next((value for spelling in spellings if (value := spelling._number(text)) is not None), None)

    def text(self, value: float) -> str:
        if self.fields:
            return self._clock_text(value)
        digits = number(value, abs(value) / 10 or None)
        if self.unit in ("$", "£", "¥"):
            return self.unit + digits
        return f"{digits}{self.unit}" if self.unit.startswith("/") else f"{digits} {self.unit}".strip()

    def _clock_text(self, value: float) -> str:
        in_last_field = round(abs(value) * 60 ** (self.fields - 1), 2)
        whole, fraction = divmod(in_last_field, 1)
        first = int(whole)
        later_fields = ""
        for _ in range(self.fields - 1):
            first, field = divmod(first, 60)
            later_fields = f":{field:02d}{later_fields}"
        sign = "-" if value < 0 else ""
        decimals = f"{fraction:.2f}"[1:].rstrip("0.")
        return f"{sign}{first}{later_fields}{decimals}"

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


def as_quantity(cells: dict[str, int], name: str, unit: str, usual_mark: str | None) -> Quantity | None:
    """`cells` counts each text. None unless most are amounts; an `InputError` if their units clash."""
    if not any(map(parse_amount, list(cells)[:200])):
        return None
    amounts = {cell: amount for cell in cells if (amount := parse_amount(cell))}
    decimal = _decimal_mark(amounts, usual_mark)
    used = _count_units(cells, amounts, decimal)
    has_bare_numbers = "" in used
    units = ["h" if written == TWO_FIELDS else written for written, _ in used.most_common() if written]
    if not units and unit:
        return Quantity(unit=unit, measures=next(iter(meanings(unit))), decimal=decimal)
    if _are_multiples(units, has_bare_numbers):
        return Quantity(unit="", measures="count", decimal=decimal)

    measures = _shared_quantity(units)
    commonest = units[0]
    base = unit if unit and measures in meanings(unit) else commonest
    spelling = Quantity(unit=base, measures=measures, decimal=decimal)
    _check_doubts(spelling, amounts, units)
    if any(amount.clock for amount in amounts.values()):
        spelling = _with_clock(spelling, amounts, f"{name} {unit}")
    if has_bare_numbers and spelling.unit == "%":
        _check_fractions(spelling, amounts)
    if has_bare_numbers and base != unit:
        _check_bare_numbers(spelling, amounts, units)
    return _with_conversions(spelling, units)


def _count_units(cells: dict[str, int], amounts: dict[str, Amount], decimal: str) -> Counter[str]:
    """A number without a unit counts under "", unless it is 0."""
    used: Counter[str] = Counter()
    for cell, amount in amounts.items():
        for digits, unit in amount.terms:
            if unit or digits_value(digits, decimal):
                used[unit] += cells[cell]
    return used


def _are_multiples(units: list[str], has_bare_numbers: bool) -> bool:
    """Whether the letters only multiply plain numbers, as in 12k beside 800 or 1.5M."""
    if units == ["m"] or not all("count" in meanings(unit) for unit in units):
        return False
    return has_bare_numbers or len({unit.lower() for unit in units}) != 1


def _with_conversions(spelling: Quantity, units: list[str]) -> Quantity:
    """It lists the commonest spelling of each unit of another size."""
    by_size = {meanings(unit)[spelling.measures]: unit for unit in reversed(units)}
    by_size.pop(meanings(spelling.unit)[spelling.measures], None)
    return spelling if spelling.fields else spelling.changed(converts=tuple(by_size.values()))


def _shared_quantity(units: list[str]) -> str:
    shared = list(meanings(units[0]))
    for place, unit in enumerate(units):
        shared = [quantity for quantity in shared if quantity in meanings(unit)]
        if not shared:
            clashing = (other for other in units[:place] if meanings(other).keys().isdisjoint(meanings(unit)))
            other = next(clashing, units[0])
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
            own = {cell for cell, amount in amounts.items() if any(term.unit == unit for term in amount.terms)}
            sizes = _sizes(spelling, amounts)
            least = min((size for cell, size in sizes.items() if cell in own), default=0)
            others = max((size for cell, size in sizes.items() if cell not in own), default=math.inf)
            if least > 1e6 * others:
                raise InputError(f"its unit '{unit}' could mean {twin}: as {unit}, it is millions of times the rest")


def _sizes(spelling: Quantity, cells: Iterable[str]) -> dict[str, float]:
    """The absolute value of each cell that has one other than 0."""
    return {cell: size for cell in cells if (size := abs(spelling.number(cell) or 0))}


def _check_bare_numbers(spelling: Quantity, amounts: dict[str, Amount], units: list[str]) -> None:
    """A number without a unit has that of the others, if they have but one and it is about their size."""
    sizes = _sizes(spelling, amounts)
    with_unit = [size for cell, size in sizes.items() if amounts[cell].unit]
    bare = {cell: size for cell, size in sizes.items() if not amounts[cell].unit}
    several_units = len({meanings(unit)[spelling.measures] for unit in units}) > 1
    least = min(with_unit, default=0) / 20
    most = max(with_unit, default=math.inf) * 20
    if any(several_units or not least < size < most for size in bare.values()):
        raise InputError(f"it mixes {units[0]} and plain numbers, such as '{next(iter(bare))}'")


def _check_fractions(spelling: Quantity, amounts: dict[str, Amount]) -> None:
    """A spreadsheet holds 0.85 where it shows 85%, but "<5%" stays as it was typed."""
    bare = [spelling.number(cell) or 0 for cell, amount in amounts.items() if not amount.unit]
    marked = [spelling.number(cell) or 0 for cell, amount in amounts.items() if amount.unit]
    if max(bare, default=0) <= 1 < max(marked, default=0):
        raise InputError(f"it mixes % and plain numbers, such as {max(bare):g}, which may mean {100 * max(bare):g} %")


def _with_clock(spelling: Quantity, amounts: dict[str, Amount], header: str) -> Quantity:
    first_field = "min" if _starts_with_minutes(spelling, amounts, header) else "h"
    if any(amount.clock and cell.count(":") == 2 for cell, amount in amounts.items()):
        return spelling.changed(unit="h", first_field=first_field, fields=3)
    return spelling.changed(unit=first_field, first_field=first_field, fields=2)


def _starts_with_minutes(spelling: Quantity, amounts: dict[str, Amount], header: str) -> bool:
    """9:30 is hours and minutes, unless the column's other durations, fractions or the header speak for minutes."""
    short = {cell for cell, amount in amounts.items() if amount.unit == TWO_FIELDS}
    if not short:
        return False
    in_hours = spelling.changed(unit="h")
    if others := _sizes(in_hours, amounts.keys() - short):
        return median(in_hours.number(cell) or 0 for cell in short) > median(others.values()) * math.sqrt(60)
    if any(re.search(r"[.,]", cell) for cell in short):
        return True
    return re.search(r"(?i)\b(m+:ss?|min(ute)?s?|sec|lap|pace)\b", header) is not None and "h:m" not in header.lower()


def _decimal_mark(amounts: dict[str, Amount], usual: str | None) -> Literal[".", ","]:
    """1,250 and 1.250 follow the column's other numbers, or else the table's `usual` mark, or else English."""
    terms = {term: cell for cell, amount in amounts.items() if not amount.clock for term in amount.terms}
    for digits, _ in terms:
        point = digits_value(digits, ".")
        comma = digits_value(digits, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
    if usual is None:  # nobody writes 1.200 km beside 950 km and means a fraction
        hundreds = {unit for digits, unit in terms if re.fullmatch(r"[1-9]\d\d", digits)}
        for (digits, unit), cell in terms.items():
            if unit in hundreds and re.fullmatch(r"[1-9]\d?\.\d{3}", digits):
                raise InputError(f"'{cell}' could have a decimal mark or a thousands separator: set the decimal mark")
    return "," if usual == "," else "."
