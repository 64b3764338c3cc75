"""Case matters in a unit wherever it changes the meaning. SciPy's constants are the judge of the prefixes."""

import random

import numpy as np
import pandas as pd
import pytest
from scipy import constants

import agemoepp
from agemoepp import InputError
from agemoepp.decide.conditions import typed_value
from agemoepp.tables.cells import Quantity
from agemoepp.tables.cells.units import converted, meanings
from tests.tables.test_spelling import goal

UNITS = "m s g L l W J Wh eV cal Pa bar N Nm Hz V A Ah Ω ohm F mol Bq Gy Sv"
PREFIXES = {
    "f": "femto", "p": "pico", "n": "nano", "µ": "micro", "μ": "micro", "u": "micro", "m": "milli", "c": "centi",
    "d": "deci", "da": "deka", "h": "hecto", "k": "kilo", "M": "mega", "G": "giga", "T": "tera", "P": "peta",
}  # fmt: skip


@pytest.mark.parametrize("unit", UNITS.split())
def test_every_prefix_on_every_unit(unit):
    for prefix, name in PREFIXES.items():
        assert converted(1, prefix + unit, unit) == pytest.approx(getattr(constants, name), rel=1e-9, abs=0), prefix


@pytest.mark.parametrize(
    ("unit", "into", "factor"),
    [
        ("Gb/s", "Mbps", 1000), ("GB/s", "Mbps", 8000), ("MBps", "Mbps", 8), ("GB", "Gb", 8), ("KBps", "kbps", 8),
        ("MiB", "Mib", 8), ("Gb/min", "MB/min", 125), ("Cal", "cal", 1000), ("Cal", "kcal", 1), ("Mg", "t", 1),
        ("Mt CO2", "t CO2", 1e6), ("Mg/ha", "kg/ha", 1000), ("mPa·s", "Pa s", 1e-3), ("MOhm", "mOhm", 1e9),
        ("mM", "mol/L", 1e-3), ("M", "µM", 1e6), ("MWhs", "mWh", 1e9), ("megawatts", "kW", 1000),
        ("KG", "g", 1000), ("Kg", "g", 1000), ("KGS", "g", 1000), ("KM", "m", 1000), ("kwh", "Wh", 1000),
        ("KWH", "Wh", 1000), ("Hours", "min", 60), ("H", "min", 60), ("MM", "cm", 0.1), ("MS", "s", 1e-3),
        ("KM/H", "m/s", 1 / 3.6), ("mbps", "Kbps", 1000), ("gb", "MB", 1000), ("GBit/s", "Mbps", 1000),
        ("mah", "Ah", 1e-3), ("MAH", "Ah", 1e-3), ("Mhz", "ghz", 1e-3), ("Kcal", "cal", 1000), ("KN", "N", 1000),
        ("KG CO2", "t CO2", 1e-3), ("Seats", "SEAT", 1), ("MPG", "mpg", 1), ("mw", "mw.", 1),
        ("dB", "db", 1),
    ],
)  # fmt: skip
def test_spellings_that_leave_no_doubt(unit, into, factor):
    assert converted(1, unit, into) == pytest.approx(factor, rel=1e-9, abs=0)


@pytest.mark.parametrize(("unit", "other"), [("mS", "ms"), ("mM", "mm"), ("pA", "Pa"), ("mIU", "MIU"), ("mN", "k")])
def test_another_case_may_be_another_quantity(unit, other):
    assert converted(1, unit, other) is None


@pytest.mark.parametrize(
    ("unit", "other", "readings"),
    [
        ("mw", "kW", "mW or MW"),
        ("MT", "kg", r"tonnes \(t\) or megatonnes \(Mt\)"),
        ("MG", "g", "mg or Mg"),
        ("mv", "V", "mV or MV"),
        ("mpa", "bar", "mPa or MPa"),
        ("mhz", "Hz", "mHz or MHz"),
        ("CAL", "kJ", "cal or Cal"),
        ("MBPS", "Gbps", "MBps or Mbps"),
        ("gb/s", "Mbps", "GB/s or Gb/s"),
        ("mwh/year", "kWh/year", "mWh or MWh"),
        ("MT CO2", "kg CO2", "megatonnes"),
    ],
)
def test_a_spelling_in_doubt_is_an_error_only_where_it_is_converted(unit, other, readings):
    for pair in ((unit, other), (other, unit)):
        with pytest.raises(InputError, match=readings):
            converted(1, *pair)
    with pytest.raises(InputError, match=readings):
        goal(f"1 {unit}|2 {other}|3 {other}")
    with pytest.raises(InputError, match=readings):
        goal(f"1 {unit}|2 {unit}", f"a ({other})")
    with pytest.raises(InputError, match=readings):
        typed_value(goal(f"1 {other}|2 {other}"), "a", f"1 {unit}")
    alone = goal(f"1 {unit}|2.5 {unit}|0")
    assert alone.values("a").tolist() == [1, 2.5, 0]
    assert typed_value(alone, "a", f"2 {unit}") == 2
    with pytest.raises(InputError, match=readings):
        typed_value(alone, "a", f"1 {other}")


def test_capitals_that_make_an_amount_absurd_are_in_doubt():
    assert goal("2 ML|500000 L|3 ML").values("a").tolist() == [2, 0.5, 3]
    assert goal("500 ML|330 ML").values("a").tolist() == [500, 330]
    for cells in ("500 ML|1 L", "250 Mg|500 mg|1 g", "25 Mm|3 cm"):
        with pytest.raises(InputError, match=r"could mean m[Lgm]"):
            goal(cells)


def test_a_limit_tells_what_a_capital_measures():
    assert [typed_value(goal("1 M|2 M"), "a", limit) for limit in ("500 mM", "50 cm")] == [0.5, 0.5]


def test_a_limit_in_bits():
    plans = pd.DataFrame({"plan": ["Fibre", "Cable", "DSL"], "price": [60, 50, 30]})
    plans["speed"] = ["1 Gb/s", "2000 Mbps", "100 Mbps"]
    goals = {"minimize": "price", "maximize": "speed", "top": None}
    assert agemoepp.pick(plans, where="speed >= 1500 Mbps", **goals)["plan"].tolist() == ["Cable"]
    assert agemoepp.pick(plans, where="speed >= 5000 Mbps", **goals).empty


def test_a_stored_column_in_a_unit_that_was_unknown_still_reads():
    assert Quantity(unit="mol", measures="mol").number("2 mols") == 2


def test_any_change_of_case_converts_both_ways_alike_or_is_refused():
    generator = random.Random(0)
    units = [*UNITS.split(), "B", "b", "bps", "t", "S", "M", "Wh/kg", "t CO2"]
    converted_count = 0
    for _ in range(3000):
        unit = generator.choice(units)
        spelling = "".join(generator.choice([c.lower(), c.upper()]) for c in generator.choice("mkMGpn") + unit)
        for quantity in meanings(unit).keys() & meanings(spelling).keys():
            if not meanings(spelling)[quantity].doubt:
                there = converted(3, spelling, unit, quantity)
                np.testing.assert_allclose(converted(there, unit, spelling, quantity), 3, rtol=1e-9)
                converted_count += 1
    assert converted_count > 1000
