import io
import re
from typing import NamedTuple

import pandas as pd

from agemoepp import load_problem
from agemoepp.runs.jobs import job
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import LOCAL, Run
from tests.browser.driver import download, settle


class StoredRun(NamedTuple):
    run: Run
    front: pd.DataFrame


def stored_run(store, name, n_obj=None, generations=60):
    """A finished run, and its solutions."""
    problem = load_problem(name, n_obj)
    run = store.create(
        LOCAL, problem.schema.name, job.search_spec(problem, settings_for(problem, None, generations, 0, "tuned"))
    )
    job.execute(store, run)
    return StoredRun(run, reading.solutions(store.get(run.id)).frame)


def assert_no_errors_or_other_hosts(page):
    """Since the last time that this was asked."""
    # On a deep link, Streamlit's own script probes for the server under the page's path before the root.
    errors = [problem for problem in page.problems if "/_stcore/h" not in problem]
    elsewhere = [url for url in page.requests if not url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))]
    page.problems.clear()
    page.requests.clear()
    assert errors == []
    assert elsewhere == []


def run_id(page):
    return re.search("run=([0-9a-f]+)", page.url).group(1)


def press_run(page):
    page.get_by_role("button", name="Run", exact=True).click()


def wait_until_done(page):
    page.get_by_role("button", name="Decide among").wait_for()
    settle(page)


def downloaded(page, name="Download CSV"):
    return pd.read_csv(io.BytesIO(download(page, name)), index_col=0)


def count(page):
    return int(re.search(r"([\d,]+) of", page.locator(".st-key-selection").inner_text()).group(1).replace(",", ""))


def step(page, name):
    page.get_by_role("radio", name=name).first.click()
    settle(page)


def plot(page, place, script):
    """Run `script` with `chart` set to one of the page's Plotly charts."""
    return page.locator(".age-plot").nth(place).evaluate(f"(chart) => {script}")


def coloured(page):
    """The numbers of the solutions that the scatter chart does not grey."""
    dots = "chart._fullData.find((trace) => trace.name === 'Solutions')"
    return sorted(plot(page, 1, f"{dots}.customdata.filter((_, point) => {dots}.marker.color[point] > -1)"))
