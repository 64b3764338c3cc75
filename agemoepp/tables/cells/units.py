"""The common units, and the factors between those of one quantity.

A unit counts as it is written: mW is not MW, nor Gb GB. A spelling that is no unit as it stands, such as KG, is the
everyday unit with those letters. If there are several, as for mw, it is in doubt.
"""

import math
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from agemoepp.errors import InputError
from agemoepp.text import listing

_DAY = 86_400.0
_MILE = 1609.344
_POUND = 0.45359237
_GALLON = 3.785411784e-3
#: Atto is missing, since "am" and "as" are words.
_PREFIXES = {
    "f": 1e-15, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "da": 10, "h": 100,
    "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15, "E": 1e18,
}  # fmt: skip
_PREFIX_WORDS = {"nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "kilo": 1e3, "mega": 1e6, "giga": 1e9,
                 "tera": 1e12}  # fmt: skip


class _MetricUnit(NamedTuple):
    """A unit that takes prefixes. Bars part its symbols, and its words."""

    quantity: str
    symbols: str
    size: float
    #: The prefixes in everyday use.
    everyday: str
    words: str = ""
    #: Whether the other prefixes go with it too, when written exactly.
    any_prefix: bool = True


_METRIC = (
    _MetricUnit("length", "m", 1, "nµumcdk", "metre|meter"),
    _MetricUnit("time", "s", 1, "pnµum", "second"),
    _MetricUnit("time", "sec", 1, "nµum", any_prefix=False),
    _MetricUnit("mass", "g", 1e-3, "nµumkM", "gram|gramme"),
    _MetricUnit("mass", "t", 1e3, "kMG", "tonne", any_prefix=False),
    _MetricUnit("volume", "L|l", 1e-3, "nµumcdhkM", "litre|liter"),
    _MetricUnit("data", "B|byte", 1, "kMGTP", "byte", any_prefix=False),
    _MetricUnit("data", "b|bit", 1 / 8, "kMGTP", "bit", any_prefix=False),
    _MetricUnit("data/time", "Bps|B/s|B/S|B/sec", 1, "kMGT", any_prefix=False),
    _MetricUnit("data/time", "bps|b/s|b/sec", 1 / 8, "kMGT", any_prefix=False),
    _MetricUnit("power", "W", 1, "nµumkMGT", "watt"),
    _MetricUnit("apparent power", "VA", 1, "kM"),
    _MetricUnit("energy", "J", 1, "µumkMGT", "joule"),
    _MetricUnit("energy", "Wh", 3600, "mkMGT"),
    _MetricUnit("energy", "eV", 1.602176634e-19, "mkMGT"),
    _MetricUnit("energy", "cal", 4.184, "kMG"),
    _MetricUnit("pressure", "Pa", 1, "mhkMG", "pascal"),
    _MetricUnit("pressure", "bar", 1e5, "mk", "bar"),
    _MetricUnit("force", "N", 1, "µumkM", "newton"),
    _MetricUnit("torque", "Nm|N m|N·m", 1, "mkM"),
    _MetricUnit("frequency", "Hz", 1, "mkMGT", "hertz"),
    _MetricUnit("voltage", "V", 1, "µumkM", "volt"),
    _MetricUnit("current", "A", 1, "pnµumk", "ampere|amp"),
    _MetricUnit("charge", "Ah", 1, "m"),
    _MetricUnit("resistance", "Ω|ohm|Ohm", 1, "mkMG", "ohm"),
    _MetricUnit("capacitance", "F", 1, "pnµum", "farad"),
    _MetricUnit("conductance", "S", 1, "nµum", any_prefix=False),
    _MetricUnit("inductance", "H", 1, "nµum", any_prefix=False),
    _MetricUnit("flux density", "T", 1, "nµum", any_prefix=False),
    _MetricUnit("substance", "mol", 1, "nµumk", "mole"),
    _MetricUnit("substance/volume", "M", 1e3, "pnµum", "molar", any_prefix=False),
    _MetricUnit("molecular mass", "Da", 1, "kM", any_prefix=False),
    _MetricUnit("activity", "Bq", 1, "mkMG"),
    _MetricUnit("absorbed dose", "Gy", 1, "µumck"),
    _MetricUnit("effective dose", "Sv", 1, "µum"),
    _MetricUnit("angle", "rad", 57.29577951308232, "µum"),
    _MetricUnit("temperature", "K", 1, "µum", any_prefix=False),
)
#: The other units' sizes among those of their quantity. Bars part the spellings of one unit; plurals need no entry.
_SIZES: dict[str, dict[str, float]] = {
    "length": {
        "micron": 1e-6, 'in|inch|inches|"|″|”': 0.0254, "ft|foot|feet|'|′|’": 0.3048, "yd|yard": 0.9144,
        "mi|mile": _MILE, "nmi": 1852,
    },
    "time": {
        "sek": 1, "min|minute|m|mn": 60, "h|hr|hour|std|stunde|stunden": 3600, "d|day|tag|tage": _DAY,
        "w|wk|week|woche|wochen": 7 * _DAY, "mo|mth|month|monat|monate": 365.25 * _DAY / 12,
        "y|yr|year|jahr|jahre|annum": 365.25 * _DAY,
    },
    "mass": {"gr": 1e-3, "kilo": 1, "lb|pound": _POUND, "oz|ounce": _POUND / 16, "st|stone": 14 * _POUND},
    "area": {
        "mm2": 1e-6, "cm2": 1e-4, "m2|sqm|sq m|qm": 1, "km2|sq km": 1e6, "ha|hectare": 1e4, "in2|sq in": 0.0254**2,
        "ft2|sqft|sq ft": 0.3048**2, "acre|ac": 4046.8564224, "mi2|sq mi": _MILE**2,
    },
    "volume": {
        "cm3|cc|ccm": 1e-6, "dm3": 1e-3, "m3": 1, "mm3": 1e-9, "ft3|cu ft": 0.3048**3, "gal|gallon": _GALLON,
        "fl oz": _GALLON / 128,
    },
    "data": {
        "KB": 1e3, "Kb": 1e3 / 8, "mb|mB": 1e6, "gb|gB": 1e9, "tb": 1e12,
        **{f"{prefix}iB": 1024**power for power, prefix in enumerate("KMGTP", 1)},
        **{f"{prefix}ib|{prefix}ibit": 1024**power / 8 for power, prefix in enumerate("KMGTP", 1)},
    },
    "data/time": {"KBps|KB/s|KB/S|KB/sec": 1e3, "Kbps|Kb/s|Kb/sec": 1e3 / 8, "mbps": 1e6 / 8, "gbps": 1e9 / 8},
    "length/time": {"mph": _MILE / 3600, "kph|kmh": 1 / 3.6, "kn|kt|knot": 1852 / 3600},
    "power": {"hp|bhp": 745.69987158, "PS|ps": 735.49875},
    "energy": {"Cal": 4184, "Mwh": 3.6e9, "BTU": 1055.05585262},
    "pressure": {"Mpa|MPA": 1e6, "psi": 6894.757293, "ksi": 6894757.293, "atm": 101_325, "N/mm2": 1e6},
    "force": {"kn": 1e3, "lbf": 4.4482216153, "kgf": 9.80665},
    "torque": {"lb-ft|lb ft|ft-lb|ft lb": 1.3558179483},
    "frequency": {"Mhz|MHZ": 1e6, "rpm": 1 / 60},
    "angle": {"°|deg|degree": 1},
    "share": {"%|percent|per cent|pct": 1, "‰": 0.1, "ppm": 1e-4},
    "dollars": {"$|US$|USD|dollar": 1, "¢": 0.01},
    "euros": {"€|EUR|euro": 1},
    "sterling": {"£|GBP": 1},
}  # fmt: skip
_TEMPERATURES = {"°C|C|degC|℃": (1.0, 273.15), "°F|F|degF|℉": (5 / 9, 459.67 * 5 / 9)}
#: Spellings that custom gives to two units of one quantity.
_DISPUTED = {
    "MT": {"mass": ("tonnes (t)", "megatonnes (Mt)")},
    "mt": {"mass": ("tonnes (t)", "megatonnes (Mt)")},
    "kb": {"data": ("kB", "kbit")},
    "kb/s": {"data/time": ("kB/s", "kbit/s")},
    "MS": {"conductance": ("millisiemens", "megasiemens")},
}
#: Everyday units that are also what a label in capitals makes of ml and mg.
_ALSO_CAPITALS = ("ML", "Ml", "Mg")
_QUANTITIES = {*_SIZES, *(unit.quantity for unit in _METRIC), "count", "score"}
#: What may follow a plain number or a sum of money.
MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mn": 1e6, "mio": 1e6, "million": 1e6, "b": 1e9, "bn": 1e9,
             "billion": 1e9}  # fmt: skip
_MULTIPLE = re.compile(rf"({'|'.join(MULTIPLES)})\b\.? ?(.*)|(k|m)(€|\$|£|EUR|USD)", re.I)
_LOOKALIKES = str.maketrans("²³μº\u2126⋅", "23µ°Ω·", "^")


class Size(NamedTuple):
    #: NaN for a spelling in doubt.
    factor: float
    offset: float = 0.0
    #: For a spelling in doubt, a clause that names its readings.
    doubt: str = ""


class UnitInDoubt(InputError):
    """A unit that would have to be converted can be read in several ways."""

    def __init__(self, clause: str) -> None:
        super().__init__(f"The unit {clause}. Write the one that is meant.")
        self.clause = clause


class _SpelledUnit(NamedTuple):
    spelling: str
    quantity: str
    size: Size
    everyday: bool = True


@lru_cache(maxsize=4096)
def meanings(unit: str) -> dict[str, Size]:
    """What a unit may measure, with its size: "m" is a length, a time or a million. An unknown one measures itself."""
    plain = unit.translate(_LOOKALIKES).strip().rstrip(".")
    if not plain:
        return {"count": Size(1)}
    if out_of := re.fullmatch(r"(?:/|out of|of) ?(?P<most>[1-9]\d{0,5})", plain):
        return {"score": Size(1 / int(out_of["most"]))}
    found = _readings(plain) or _readings(_singular(plain))
    for quantity, size in _compounds(plain):
        found.setdefault(quantity, size)
    if not found and len(words := re.split("[ ·]", plain, maxsplit=1)) == 2:  # t CO2
        symbol, rest = words
        found = {f"{quantity} of {_folded(rest)}": size for quantity, size in _readings(symbol).items()}
    return found or {_singular(_folded(plain)): Size(1)}


def is_known(unit: str) -> bool:
    """A rate is known if what it counts is: kg per anything."""
    return any(re.sub("/.*", "", quantity, flags=re.S) in _QUANTITIES for quantity in meanings(unit))


def converted(value: float, unit: str, into: str, quantity: str | None = None) -> float | None:
    """None if the two do not both measure `quantity`, or with none given the same thing. May raise `UnitInDoubt`.

    >>> converted(980, "g", "kg"), converted(212, "°F", "°C"), converted(36, "km/h", "m/s"), converted(1, "€", "$")
    (0.98, 100.0, 10.0, None)
    """
    if unit == into:
        return value
    sources = meanings(unit)
    targets = meanings(into)
    shared = next((name for name in targets if name in sources and quantity in (None, name)), None)
    if shared is None:
        return None
    source = sources[shared]
    target = targets[shared]
    if source == target:
        return value
    if doubt := source.doubt or target.doubt:
        raise UnitInDoubt(doubt)
    base = value * source.factor + source.offset
    return float(f"{(base - target.offset) / target.factor:.12g}")


def smaller_twin(unit: str) -> str | None:
    """The far commoner unit for which this one may be a slip of the shift key: "mL" for "ML", but none for "MW"."""
    twin = unit[:1].lower() + unit[1:]
    alike = _by_letters().get(unit.lower(), [])
    for one in alike:
        unusual = one.spelling == unit and (unit in _ALSO_CAPITALS or not one.everyday)
        twins = (other for other in alike if other.spelling == twin and other.quantity == one.quantity)
        if unusual and any(other.everyday for other in twins):
            return twin
    return None


def _readings(spelling: str) -> dict[str, Size]:
    """What the spelling stands for as it is written, and then what it may stand for in another case."""
    alike = _by_letters().get(spelling.lower(), [])
    exact = [unit for unit in alike if unit.spelling == spelling]
    found = {unit.quantity: unit.size for unit in exact if unit.everyday}
    if found and len(spelling) > 1:  # mS is not ms, but a lone H may be an hour
        return found
    candidates: dict[str, dict[Size, str]] = {}
    for unit in alike:
        if unit.everyday and unit.quantity not in found:
            candidates.setdefault(unit.quantity, {}).setdefault(unit.size, unit.spelling)
    for quantity, sizes in candidates.items():
        found[quantity] = next(iter(sizes)) if len(sizes) == 1 else _in_doubt(spelling, tuple(sizes.values()))
    found |= {unit.quantity: unit.size for unit in exact if not unit.everyday}
    return found | {quantity: _in_doubt(spelling, both) for quantity, both in _DISPUTED.get(spelling, {}).items()}


def _in_doubt(spelling: str, readings: tuple[str, ...]) -> Size:
    return Size(math.nan, doubt=f"'{spelling}' could mean {listing(readings, 'or')}")


def _compounds(spelling: str) -> Iterator[tuple[str, Size]]:
    """The readings as a rate, such as €/month, or as a multiple, such as M $."""
    if len(parts := re.split(r" ?/ ?|(?:^| )per ", spelling)) == 2:
        numerator, denominator = parts
        for top, over in meanings(numerator).items():
            for bottom, under in meanings(denominator).items():
                yield f"{top}/{bottom}", Size(over.factor / under.factor, doubt=over.doubt or under.doubt)
    elif multiple := _MULTIPLE.fullmatch(spelling):
        word, rest = filter(lambda part: part is not None, multiple.groups())
        if _folded(word) in MULTIPLES:  # mN is no million
            for quantity, size in meanings(rest).items():
                yield quantity, Size(size.factor * MULTIPLES[word.lower()], doubt=size.doubt)


def _folded(text: str) -> str:
    """In small letters, but for symbols that mind their case: Seats and SEATS are seats, and mIU is not MIU."""
    return " ".join(word if re.match(r"m[A-Z]|M[A-Z][a-z]", word) else word.lower() for word in text.split(" "))


def _singular(unit: str) -> str:
    return re.sub(r"(?i)(?<=\w[^\Ws])s\b", "", unit)


@cache
def _by_letters() -> dict[str, list[_SpelledUnit]]:
    """All units, by their spelling in small letters."""
    units = [unit for metric in _METRIC for unit in _prefixed(metric)]
    for quantity, sizes in _SIZES.items():
        for names, factor in sizes.items():
            units += [_SpelledUnit(name, quantity, Size(factor)) for name in names.split("|")]
    for names, scale in _TEMPERATURES.items():
        units += [_SpelledUnit(name, "temperature", Size(*scale)) for name in names.split("|")]
    found: dict[str, list[_SpelledUnit]] = {}
    for unit in units:
        found.setdefault(unit.spelling.lower(), []).append(unit)
    return found


def _prefixed(metric: _MetricUnit) -> Iterator[_SpelledUnit]:
    def size(factor: float) -> Size:
        return Size(float(f"{metric.size * factor:.15g}"))  # so that a millilitre equals a cm3

    for symbol in metric.symbols.split("|"):
        yield _SpelledUnit(symbol, metric.quantity, size(1))
        for prefix, factor in _PREFIXES.items():
            everyday = prefix in list(metric.everyday)
            if everyday or metric.any_prefix:
                yield _SpelledUnit(prefix + symbol, metric.quantity, size(factor), everyday)
    for word in filter(None, metric.words.split("|")):
        for prefix, factor in {"": 1.0, **_PREFIX_WORDS}.items():
            yield _SpelledUnit(prefix + word, metric.quantity, size(factor))
