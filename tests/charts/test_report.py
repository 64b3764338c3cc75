import base64
import html
import io
import re

import numpy as np
import pandas as pd
import pytest

from agemoepp.charts.decide.scene import Scene
from agemoepp.charts.report import report
from agemoepp.decide import narrow, screening, shortlist
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Decision, Narrowing, Preference
from agemoepp.decide.preferences.answers import answer
from agemoepp.decide.rank import METHODS, rank
from agemoepp.runs.storage import imports, reading
from agemoepp.runs.storage.store import LOCAL, Store
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet

ROLES = {"name": "label", "price": "minimize", "comfort": "maximize", "secret": "ignore"}
CHAIRS = pd.DataFrame(
    {
        "name": ["<img src=x>", "Stool", "Throne", "Bench", "Sofa"],
        "price": [100, 20, 900, 150, np.nan],
        "comfort": ["good", "poor", "excellent", "poor", "good"],
        "secret": ["a", "b", "not for the reader", "d", "e"],
    },
    index=pd.RangeIndex(1, 6, name="row"),
)


def imported(folder, frame=CHAIRS, hidden=screening.FLAWS):
    table = make_table(Sheet(frame), {name: ROLES[name] for name in frame}, ReadOptions())
    run = imports.save_table(
        Store(folder), LOCAL, "Chairs", table, screening.screen(screening.options_of(table)), hidden
    )
    return run, reading.solutions(run)


def markup(run, table, decision):
    selected = narrow.selected(table, decision.narrowing)
    scene = Scene(table, decision, selected, rank(table, decision.preference, selected).order)
    return report(run, scene).decode().split("<body>")[1].split("<script")[0]


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_the_argument_comes_first_and_the_record_after_it(tmp_path):
    run, table = imported(tmp_path)
    first, second = shortlist.pinned((), table, [0, 1])
    decision = Decision(
        narrowing=Narrowing(limits=parse_limits(table, "price <= 500")),
        preference=Preference(method="answers", answers=(answer(table, 0, 1),)),
        shortlist=(second, first.changed(chosen=True, note="<script>alert(1)</script>")),
    )
    page = markup(run, table, decision)
    opening, record = map(words, page.split("</article>"))
    for sentence in (
        "<img src=x> is the choice",
        "It meets every limit (price at most 500)",
        "It ranks first by 1 answer",
        "A: Stool 80 less price comfort poor instead of good",
        "<script>alert(1)</script>",
    ):
        assert sentence in opening
    for sentence in (
        "<img src=x> rather than Stool",
        "Throne breaks the limit price at most 500",
        "Bench is outclassed by <img src=x>",
        "Sofa has no value for price",
    ):
        assert sentence in record
    assert "<img" not in page
    assert re.findall(r'class="choice" cx="([\d.]+)%"', page) == ["91.0", "50.0"]
    attached = base64.b64decode(re.search('base64,([^"]*)', page).group(1))
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(attached), index_col=0), CHAIRS.drop(columns="secret"))


@pytest.mark.parametrize(
    ("rows", "condition", "title"),
    [
        ([1], [], "Stool ranks first"),
        ([1, 1], [], "Stool ranks first"),
        ([1, 4], ["comfort >= good"], "Sofa ranks first"),
        ([0, 1, 2], ["price < 1"], "No option is left"),
    ],
)
def test_a_decision_with_little_to_decide_gets_a_report(tmp_path, rows, condition, title):
    frame = CHAIRS.iloc[rows].set_axis(pd.RangeIndex(1, len(rows) + 1, name="row"))
    run, table = imported(tmp_path, frame, hidden=())
    limits = parse_limits(table, condition)
    for method in METHODS:
        decision = Decision(narrowing=Narrowing(limits=limits), preference=Preference(method=method))
        text = words(markup(run, table, decision))
        assert title in text, method
        assert "nan" not in text.split(), method
