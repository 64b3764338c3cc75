import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agemoepp import InputError
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.formatting import amount, amount_at, difference, spelt_ticks
from agemoepp.decide.limits import Limit
from agemoepp.decide.narrow import describe, relaxations, selected
from agemoepp.decide.screening import options_of, screen
from agemoepp.tables.columns import Column
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from tests.decide.tables import table


def goal(cells, name="a", role="minimize"):
    frame = pd.DataFrame({name: cells.split("|") if isinstance(cells, str) else cells, "b": 1}).rename_axis("row")
    return options_of(make_table(Sheet(frame), {name: role, "b": "minimize"}, ReadOptions()).settled())


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ("1.4 kg|1.9KG|980 g|2 lb 3 oz|n/a", [1.4, 1.9, 0.98, 0.992233, np.nan]),
        ("1,4 kg|2 kg|1.250 g", [1.4, 2, 1.25]),
        ("1,250 km|900 km|100 miles|500 m", [1250, 900, 160.9344, 0.5]),
        ("512GB|256 gb|1 TB|1 GiB", [512, 256, 1000, 1.073742]),
        ("2 MW|3 MW|5 mW|1 kW", [2, 3, 5e-9, 1e-3]),
        ("20 °C|-5°C|212 °F|273.15 K", [20, -5, 100, 0]),
        ("$950|$1.2M|$15k|free|USD 20", [950, 1.2e6, 15e3, 0, 20]),
        ("€10/month|€12 per month|240 €/year", [10, 12, 20]),
        ("12k|1.5M|800", [12e3, 1.5e6, 800]),
        ("100 km/h|90 km/h|60 mph|10 m/s", [100, 90, 96.56064, 36]),
        ("54 m²|60 m2|1,000 sq ft", [54, 60, 92.90304]),
        ("5'11\"|6 ft|5 ft 6 in", [5 + 11 / 12, 6, 5.5]),
        ("5 m|7|6 m", [5, 7, 6]),
        ("900 kg CO2|800 kg CO2|1.2 t CO2", [900, 800, 1200]),
        ("4 seats|1 seat|7", [4, 1, 7]),
        ("4/5|4.5/5|7/10", [4, 4.5, 3.5]),
        ("6.1 l/100km|5 l/100km", [6.1, 5]),
        ("3 days|10 days|2 weeks|36 hours", [3, 10, 14, 1.5]),
        ("1h 30m|2h|45 min|1h15|PT3H", [1.5, 2, 0.75, 1.25, 3]),
        ("9:30|14:00|6:45|8 h", [9.5, 14, 6.75, 8]),
        ("59:30|1:02:10|58:00", [59.5 / 60, 1 + 130 / 3600, 58 / 60]),
        ("1:23.4|1:05.0|59.5 s", [83.4 / 60, 65 / 60, 59.5 / 60]),
        ("0 days 00:30:00|1 days 02:00:00|1 day, 0:00:00", [0.5, 26, 24]),
        ("Yes|no|Y|TRUE|-", [1, 0, 1, 1, np.nan]),
        ("high|Low|Very High|medium|none", [3, 1, 4, 2, 0]),
        ("good|poor|excellent|fair|very good", [2, 0, 4, 1, 3]),
        ("good|average|bad", [2, 1, 0]),
        ("L|S|XL|M", [2, 0, 3, 1]),
        ("★★★|★☆☆|★★", [2, 0, 1]),
        ("++|-|o|+", [3, 0, 1, 2]),
        ("1970-01-03|2 Jan 1970|Feb 1, 1970|Mar 1970|Q2 1970|1970-01-01T12:00:00Z", [2, 1, 31, 59, 90, 0.5]),
        ("01.02.1970|02.01.1970", [31, 1]),
        ("01/02/1970|01/13/1970", [1, 12]),
        ("01/02/1970|13/01/1970", [31, 12]),
        ([True, False], [1, 0]),
        (pd.to_datetime(["1970-01-03", "1970-01-02"]), [2, 1]),
        (pd.to_timedelta(["90min", "2 days"]), [1.5, 48]),
        (pd.Categorical(["smooth", "rough"], ["rough", "matt", "smooth"], ordered=True), [2, 0]),
    ],
)
def test_goals_as_people_type_them(cells, numbers):
    solutions = goal(cells)
    np.testing.assert_allclose(solutions.values("a"), numbers, rtol=1e-6, atol=1e-12)
    stored = Column.model_validate_json(solutions.columns[0].model_dump_json())
    assert (stored, solutions.categories("a")) == (solutions.columns[0], None)
    low, high = solutions.span("a")
    assert len(spelt_ticks(solutions, "a")) >= 2
    assert all(low <= value <= high for value, _ in spelt_ticks(solutions, "a"))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1 kg|2 kg|3 m", "mixes kg and m"),
        ("5 €|$6", "mixes € and \\$"),
        ("1.4 kg|1.2 kg|980", "mixes kg and plain numbers"),
        ("50%|0.4|60%", "mixes % and plain numbers"),
        ("1 kg|2 kg|2-3 kg", "'2-3 kg' in row 2"),
        ("1 kg|2 g|1e999", "'1e999' in row 2"),
        ("1.200 km|950 km", "decimal mark or a thousands separator"),
        ("red|green", "no known order"),
        ("01/02/2025|03/04/2025", "'01/02/2025' could have the day or the month first"),
    ],
)
def test_what_cannot_be_a_goal_says_why(cells, message):
    with pytest.raises(InputError, match=message):
        goal(cells)


def test_the_header_gives_bare_numbers_their_unit_and_equal_amounts_repeat():
    solutions = goal("980|1.4 kg|1400 g", "mass (g)")
    assert (solutions.values("mass (g)").tolist(), screen(solutions).repeated.tolist()) == (
        [980, 1400, 1400],
        [0, 0, 1],
    )


@pytest.mark.parametrize("role", ["minimize", "variable"])
@pytest.mark.parametrize(
    ("cells", "condition", "rows"),
    [
        ("1.4 kg|980 g|2 kg", "a <= 1400 g", [0, 1]),
        ("1.4 kg|980 g|2 kg", "1 kg < a < 1.5", [0]),
        ("9:30|14:00|6:45", "a >= 9:30", [0, 1]),
        ("9:30|14:00|6:45", "a < 570 min", [2]),
        ("poor|excellent|fair", "a >= Good", [1]),
        ("poor|excellent|fair", "a > poor", [1, 2]),
        ("Yes|no|yes", "a == true", [0, 2]),
        ("2025-03-01|2024-10-15", "a >= 2025", [0]),
    ],
)
def test_limits_are_typed_as_the_cells_are(cells, condition, rows, role):
    solutions = goal(cells, role=role)
    assert np.flatnonzero(selected(solutions, Narrowing(limits=parse_limits(solutions, condition)))).tolist() == rows


def test_an_error_or_bound_is_told_of_its_own_row_only():
    yields = goal("50 ± 2|50 ± 9|70|>90")
    assert [amount_at(yields, "a", row) for row in range(4)] == ["50 ± 2", "50 ± 9", "70", ">90"]
    assert [amount(yields, "a", value) for value in (50, 70, 90)] == ["50", "70", "90"]


def test_sentences_use_the_users_spelling():
    weights, grades = goal("1.4 kg|980 g|2 kg"), goal("poor|excellent|fair")
    assert (amount(weights, "a", 0.98), difference(weights, "a", 1.4, 0.98)) == ("980 g", "0.42 kg")
    assert spelt_ticks(grades, "a") == [(0, "poor"), (1, "fair"), (2, "excellent")]
    assert describe(grades, "a", parse_limits(grades, "a > poor")["a"]) == "a at least fair"
    narrowing = Narrowing(limits=parse_limits(weights, "a <= 900 g"))
    assert relaxations(weights, narrowing)[0].sentence == "Relax a by 0.08 kg, to 980 g."


def test_a_column_of_plain_numbers_takes_limits_with_units_and_old_limits_on_its_text():
    bikes = table("--", mass=[6, 10, 12], cost=[3, 2, 1])
    assert selected(bikes, Narrowing(limits=parse_limits(bikes, "mass <= 10000 g and cost < €3"))).tolist() == [0, 1, 0]
    assert selected(bikes, Narrowing(limits={"mass": Limit(options=("6", "12"))})).tolist() == [1, 0, 1]


def test_a_logarithmic_goal_changes_regrets_but_not_costs():
    linear = table("-+", cost=[1, 10, 100], gain=[1, 100, 10_000])
    logs = linear.with_logs(["gain", "cost"])
    assert logs is linear.with_logs(["cost", "gain"])
    np.testing.assert_allclose(logs.regrets, [[0, 1], [0.5, 0.5], [1, 0]])
    np.testing.assert_allclose(logs.regrets_of([1000, 10]), [1.5, 0.75])
    np.testing.assert_array_equal(logs.costs, linear.costs)


PIECES = [
    *"019.,:/-+ $€%'\"",
    "kg",
    "h",
    "min",
    "e",
    "e999",
    "°F",
    "M",
    " per ",
    "Jan",
    "2025",
    "yes",
    "PT",
    "days",
    "²",
]


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=6).map("".join), min_size=1, max_size=3))
def test_any_cells_are_numbers_or_a_clear_mistake(cells):
    with contextlib.suppress(InputError):
        solutions = goal(cells)
        low, high = solutions.span("a")
        assert np.isfinite([low, high]).all()
        assert all(text for _, text in spelt_ticks(solutions, "a") or ())
        assert amount(solutions, "a", (low + high) / 2) and difference(solutions, "a", low, high)
