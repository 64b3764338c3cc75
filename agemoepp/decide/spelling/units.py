"""The common units, and the factors between those of one quantity."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

_DAY, _MILE, _POUND, _GALLON = 86_400.0, 1609.344, 0.45359237, 3.785411784e-3
_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "u": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def _prefixed(symbol: str, size: float, prefixes: str) -> dict[str, float]:
    return {prefix + symbol: size * _PREFIXES[prefix] for prefix in ("", *prefixes)}


#: Each unit's size among those of its quantity. Bars part the spellings of one unit; plurals need no entry.
_SIZES: dict[str, dict[str, float]] = {
    "length": {
        **_prefixed("m", 1, "nµumk"), "cm|centimetre|centimeter": 0.01, "dm": 0.1, "metre|meter": 1, "micron": 1e-6,
        "millimetre|millimeter": 1e-3, "kilometre|kilometer": 1e3, 'in|inch|inches|"|″|”': 0.0254,
        "ft|foot|feet|'|′|’": 0.3048, "yd|yard": 0.9144, "mi|mile": _MILE, "nmi": 1852,
    },
    "time": {
        **_prefixed("s", 1, "pnµum"), "sec|second|sek": 1, "msec|millisecond": 1e-3, "microsecond": 1e-6,
        "min|minute|m|mn": 60, "h|hr|hour|std|stunde|stunden": 3600, "d|day|tag|tage": _DAY,
        "w|wk|week|woche|wochen": 7 * _DAY, "mo|mth|month|monat|monate": 365.25 * _DAY / 12,
        "y|yr|year|jahr|jahre|annum": 365.25 * _DAY,
    },
    "mass": {
        **_prefixed("g", 1e-3, "nµumk"), "gram|gramme|gr": 1e-3, "kilo|kilogram": 1, "milligram": 1e-6,
        "t|tonne": 1e3, "kt": 1e6, "Mt": 1e9, "lb|pound": _POUND, "oz|ounce": _POUND / 16, "st|stone": 14 * _POUND,
    },
    "area": {
        "mm2": 1e-6, "cm2": 1e-4, "m2|sqm|sq m|qm": 1, "km2|sq km": 1e6, "ha|hectare": 1e4, "in2|sq in": 0.0254**2,
        "ft2|sqft|sq ft": 0.3048**2, "acre|ac": 4046.8564224, "mi2|sq mi": _MILE**2,
    },
    "volume": {
        "ml|mL|cm3|cc|ccm": 1e-6, "cl": 1e-5, "dl": 1e-4, "l|L|litre|liter|dm3": 1e-3, "hl": 0.1, "m3": 1, "mm3": 1e-9,
        "µl|ul": 1e-9, "ft3|cu ft": 0.3048**3, "gal|gallon": _GALLON, "fl oz": _GALLON / 128,
    },
    "data": {
        **_prefixed("B", 1, "kMGT"), "KB": 1e3, "PB": 1e15, "byte": 1, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30,
        "TiB": 2**40, **_prefixed("bit", 1 / 8, "kMGT"),
    },
    "data/time": _prefixed("bps", 1 / 8, "kMGT"),
    "length/time": {"mph": _MILE / 3600, "kph|kmh": 1 / 3.6, "kn|kt|knot": 1852 / 3600},
    "power": {**_prefixed("W", 1, "µumkMG"), "watt": 1, "hp|bhp": 745.69987158, "PS": 735.49875},
    "energy": {
        **_prefixed("J", 1, "mkMG"), **_prefixed("Wh", 3600, "mkMGT"), "cal": 4.184, "kcal": 4184, "BTU": 1055.05585262
    },
    "pressure": {**_prefixed("Pa", 1, "kMG"), "hPa": 100, "bar": 1e5, "mbar": 100, "psi": 6894.757293,
                 "ksi": 6894757.293, "atm": 101_325, "N/mm2": 1e6},
    "force": {**_prefixed("N", 1, "mkM"), "lbf": 4.4482216153, "kgf": 9.80665},
    "torque": {"Nm|N m|N·m": 1, "kNm": 1e3, "lb-ft|lb ft|ft-lb|ft lb": 1.3558179483},
    "frequency": {**_prefixed("Hz", 1, "kMGT"), "rpm": 1 / 60},
    "voltage": _prefixed("V", 1, "µumk"),
    "current": _prefixed("A", 1, "nµumk"),
    "charge": _prefixed("Ah", 1, "m"),
    "resistance": {**_prefixed("Ω", 1, "mkM"), **_prefixed("ohm", 1, "kM")},
    "capacitance": _prefixed("F", 1, "pnµum"),
    "angle": {"°|deg|degree": 1, "rad": 57.29577951308232},
    "share": {"%|percent|per cent|pct": 1, "‰": 0.1, "ppm": 1e-4},
    "dollars": {"$|US$|USD|dollar": 1, "¢": 0.01},
    "euros": {"€|EUR|euro": 1},
    "sterling": {"£|GBP": 1},
}  # fmt: skip
_TEMPERATURES = {"°C|C|degC|℃": (1.0, 273.15), "°F|F|degF|℉": (5 / 9, 459.67 * 5 / 9), "K": (1.0, 0.0)}
#: What may follow a plain number or a sum of money.
MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mn": 1e6, "mio": 1e6, "million": 1e6, "b": 1e9, "bn": 1e9,
             "billion": 1e9}  # fmt: skip
_MULTIPLE = re.compile(rf"({'|'.join(MULTIPLES)})\b\.? ?(.*)|(k|m)(€|\$|£|EUR|USD)", re.I)


class Size(NamedTuple):
    factor: float
    offset: float = 0.0


@lru_cache(maxsize=4096)
def meanings(unit: str) -> dict[str, Size]:
    """What a unit may measure, with its size: "m" is a length, a time or a million. An unknown one measures itself."""
    plain = unit.translate(str.maketrans("²³μº", "23µ°", "^")).strip().rstrip(".")
    if not plain:
        return {"count": Size(1)}
    exact, caseless = _known()
    found: dict[str, Size] = {}
    for sizes in (exact.get(plain), caseless.get(plain.lower()), caseless.get(_singular(plain))):
        found |= {quantity: size for quantity, size in (sizes or {}).items() if quantity not in found}
    if out_of := re.fullmatch(r"(?:/|out of|of) ?([1-9]\d{0,5})", plain):
        return {"score": Size(1 / int(out_of.group(1)))}
    if len(parts := re.split(r" ?/ ?|(?:^| )per ", plain)) == 2:
        for top, over in meanings(parts[0]).items():
            for bottom, under in meanings(parts[1]).items():
                found.setdefault(f"{top}/{bottom}", Size(over.factor / under.factor))
    elif multiple := _MULTIPLE.fullmatch(plain):
        word, rest = filter(lambda part: part is not None, multiple.groups())
        for quantity, size in meanings(rest).items():
            found.setdefault(quantity, Size(size.factor * MULTIPLES[word.lower()]))
    if not found and len(words := plain.split(" ", 1)) == 2 and words[0] in exact:  # t CO2
        return {f"{quantity} of {words[1].lower()}": size for quantity, size in exact[words[0]].items()}
    return found or {_singular(plain): Size(1)}


def is_known(unit: str) -> bool:
    return any(quantity.split("/")[0] in (*_SIZES, "temperature", "count", "score") for quantity in meanings(unit))


def converted(value: float, unit: str, into: str, quantity: str | None = None) -> float | None:
    """None if the two do not both measure `quantity`, or with none given the same thing.

    >>> converted(980, "g", "kg"), converted(212, "°F", "°C"), converted(36, "km/h", "m/s"), converted(1, "€", "$")
    (0.98, 100.0, 10.0, None)
    """
    if unit == into:
        return value
    source, target = meanings(unit), meanings(into)
    shared = next((name for name in target if name in source and quantity in (None, name)), None)
    if shared is None:
        return None
    if source[shared] == target[shared]:
        return value
    base = value * source[shared].factor + source[shared].offset
    return float(f"{(base - target[shared].offset) / target[shared].factor:.12g}")


def _singular(unit: str) -> str:
    return re.sub(r"(?<=\w[^\Ws])s\b", "", unit.lower())


@cache
def _known() -> tuple[dict[str, dict[str, Size]], dict[str, dict[str, Size]]]:
    """By spelling, and by spelling in small letters where that leaves no doubt: "KG", but not "mw"."""
    entries = [(name, names, Size(size)) for name, sizes in _SIZES.items() for names, size in sizes.items()]
    entries += [("temperature", names, Size(*size)) for names, size in _TEMPERATURES.items()]
    exact: dict[str, dict[str, Size]] = {}
    alike: dict[tuple[str, str], set[Size]] = {}
    for quantity, names, size in entries:
        for name in names.split("|"):
            exact.setdefault(name, {})[quantity] = size
            alike.setdefault((name.lower(), quantity), set()).add(size)
    caseless: dict[str, dict[str, Size]] = {}
    for (name, quantity), sizes in alike.items():
        if len(sizes) == 1:
            caseless.setdefault(name, {})[quantity] = sizes.pop()
    return exact, caseless
