"""A round of experiments on Decide: new rows out, and their results back in."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import download, press, settle, type_in, visit
from tests.browser.helpers import count, run_id


def measured(rows):
    return rows.assign(cost=rows["x1"] + rows["x2"], loss=10 - rows["x1"] + rows["x2"])


def as_file(rows):
    return {"name": "lab.csv", "mimeType": "text/csv", "buffer": rows.to_csv(index=False).encode()}


@pytest.mark.no_webgl
def test_suggested_rows_go_out_and_come_back_under_the_same_limits(page, server):
    table = measured(pd.DataFrame(np.random.default_rng(0).uniform(0, 10, (12, 2)).round(1), columns=["x1", "x2"]))
    visit(page, f"{server.url}/import")
    page.locator("input[type=file]").set_input_files(as_file(table))
    press(page, "That is right")
    type_in(page, "cost at most", 8)
    first, before = run_id(page), count(page)
    press(page, "What should I try next")
    press(page, "Suggest")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("cost is predicted well")
    rows = pd.read_csv(io.BytesIO(download(page, re.compile("^CSV$"))))
    assert list(rows) == [*table, "predicted cost", "predicted loss", "predicted chance within limits"]
    assert rows["cost"].isna().tolist() == [False] * 12 + [True] * 5
    assert (measured(rows)["cost"][12:] <= 8).all()

    dialog.get_by_role("tab", name="Bring back results").click()
    dialog.locator("input[type=file]").set_input_files(as_file(measured(rows)[12:]))
    expect(dialog).to_contain_text("This file has 5 rows, and your table had 12.")
    dialog.locator("input[type=file]").set_input_files(as_file(measured(rows)))
    expect(dialog).to_have_count(0)
    settle(page)
    assert run_id(page) != first and count(page) > before
    expect(page.get_by_label("cost at most")).to_have_value("8")
