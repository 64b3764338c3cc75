"""The dialog that suggests new rows, beside the rest of the Decide page."""

import pandas as pd
from streamlit.testing.v1 import AppTest

from agemoepp.decide import screening
from agemoepp.decide.decision import Decision, Narrowing
from agemoepp.decide.limits import Limit
from agemoepp.paths import app_folder
from agemoepp.runs.storage import imports
from agemoepp.runs.storage.store import LOCAL
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.ui import server


def test_it_opens_while_a_choice_has_a_limit(store, monkeypatch):
    monkeypatch.setattr(server, "pool", lambda: None)
    rows = {"heat": [40, 80, 50, 70], "flour": ["rye", "rye", "wheat", "wheat"], "rise": [2.1, 3.4, 2.9, 3.6]}
    sheet = Sheet(pd.DataFrame(rows).rename_axis("row"))
    table = make_table(sheet, {"heat": "variable", "flour": "variable", "rise": "maximize"}, ReadOptions())
    run = imports.save_table(store, LOCAL, "Bread", table, screening.screen(screening.options_of(table)))
    store.update(run.id, decision=Decision(narrowing=Narrowing(limits={"flour": Limit(options=("rye",))})))
    app = AppTest.from_file(app_folder() / "app.py", default_timeout=120)
    app.query_params["run"] = run.id
    app.run().switch_page("pages/decide.py").run()
    next(button for button in app.button if button.label == "What should I try next?").click().run()
    assert not app.error
    assert [box.value for box in app.multiselect if box.label == "flour"] == [["rye"], ["rye"]]
