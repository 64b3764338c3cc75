"""After an edit, whatever is returned is true of the problem as it now stands, and nothing is paid for twice."""

import io
import os
import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from pymoo.core.problem import ElementwiseProblem

from agemoepp import InputError, load_problem, optimize
from agemoepp.runs.jobs import job
from agemoepp.runs.journal.journal import Journal
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading, reopening
from agemoepp.runs.storage.store import LOCAL
from tests.runs.helpers import assert_true_of_plank, copy_of, edit, stored

TIGHTER = ("<= 9", "<= 3")
SWAPPED = ('["pine", "oak"]', '["oak", "pine"]')
DEARER = ("a + b * b", "5 + a + b * b")
EDITS = {
    "a tighter limit": TIGHTER,
    "swapped choices": SWAPPED,
    "a new choice": ('["pine", "oak"]', '["ash", "pine", "oak"]'),
    "wider bounds": ('"b": (0, 1)', '"b": (-1, 2)'),
    "reordered variables": ('"a": (0, 1), "b": (0, 1)', '"b": (0, 1), "a": (0, 1)'),
    "reordered goals": ('"cost": "minimize", "life": "maximize"', '"life": "maximize", "cost": "minimize"'),
    "a flipped direction": ('"life": "maximize"', '"life": "minimize"'),
    "an output as a goal": ('"life": "maximize"', '"life": "maximize", "load": "minimize"'),
    "a goal as an output": (', "life": "maximize"', ""),
    "comments and layout": ("wood):\n", 'wood):\n    """Cost and life."""\n\n    # in years\n'),
    "a limit by name": ('constraints = {"load": "<= 9"}', 'MOST = 9\nconstraints = {"load": f"<= {MOST}"}'),
}


@pytest.mark.parametrize("change", EDITS.values(), ids=EDITS)
def test_a_journal_is_judged_by_the_problem_as_it_stands(change, plank, journal, meter):
    optimize(plank, 10, 4, journal=journal)
    paid = meter.read()
    edit(plank, change)
    limit = 3 if change == TIGHTER else 9
    result = optimize(plank, 10, 4, journal=journal)
    assert meter.read() <= 40 - paid
    everything = result.to_frame(evaluations=True)
    assert_true_of_plank(everything, limit)
    assert_true_of_plank(result.to_frame(outputs=True), limit)
    archive = result.to_frame(archive=True)
    feasible = everything.query(f"load <= {limit}")
    for goal in load_problem(plank).schema.objectives:
        best = "max" if goal.maximize else "min"
        assert archive[goal.name].agg(best) == feasible[goal.name].agg(best)


@pytest.mark.parametrize(
    ("change", "allowed"),
    [(('"a": (0, 1)', '"a": (0, 0.5)'), "a <= 0.5"), (('["pine", "oak"]', '["oak"]'), "wood == 'oak'")],
    ids=["narrower bounds", "a choice less"],
)
def test_designs_that_are_out_of_range_are_left_out_but_not_lost(change, allowed, plank, journal, meter):
    first = optimize(plank, 20, 1, journal=journal).to_frame(evaluations=True)
    outside = 20 - len(first.query(allowed))
    edit(plank, change)
    meter.read()
    result = optimize(plank, 20, 1, journal=journal)
    assert (meter.read(), len(result.to_frame(evaluations=True).query(allowed))) == (outside, 20)
    assert f"Left out {outside} earlier evaluations" in result.notices[-1]
    edit(plank, change[::-1])
    assert set(first["a"]) <= set(optimize(plank, 20, 1, journal=journal).to_frame(evaluations=True)["a"])
    assert meter.read() == 0


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("untidy.py", [("<= 45", "<= 20"), ("== converged", "!= diverged"), ("± 0.45", "± 0.3")]),
        ("untidy.py", [('"mesh": "<= 45", ', ""), ('"safe": True', '"safe": False')]),
        ("equality.py", [("== 1", "== 1.5 ± 0.5")]),
        ("in_a_row.py", [('["first", "second"]', '["second", "first"]'), ('["excess"]', '{"excess": ">= -0.5"}')]),
        ("mixed_pymoo.py", [("<= 8", "<= 4"), ('["tin", "zinc"]', '["zinc", "tin"]')]),
    ],
)
def test_every_kind_of_rule_gives_what_evaluating_again_would(case, changes, tmp_path, journal, meter):
    path = copy_of(case, tmp_path)
    optimize(path, 30, 1, journal=journal)
    edit(path, *changes)
    meter.read()
    result = optimize(path, 30, 1, journal=journal)
    assert meter.read() == 0
    (kept,) = result.history
    problem = load_problem(path)
    fresh = problem.compute(kept.X)
    np.testing.assert_allclose(kept.violation, fresh.violation(), atol=1e-15)
    np.testing.assert_array_equal(kept.F, fresh.F * problem.schema.signs)


def test_a_new_limit_on_what_was_not_kept_needs_new_evaluations(tmp_path, journal):
    path = copy_of("untidy.py", tmp_path)
    edit(path, ('"mesh": "<= 45", ', ""))
    optimize(path, 10, 1, journal=journal)
    edit(path, ("constraints = {", 'constraints = {"mesh": "<= 45", '))
    result = optimize(path, 10, 1, journal=journal)
    assert "without a value for every objective and constraint" in result.notices[-1]
    np.testing.assert_allclose(result.to_frame(outputs=True)["mesh_margin"], 45 - 59 * result.to_frame()["x"])


def test_results_of_other_code_are_set_aside_unless_the_user_keeps_them(plank, journal, meter):
    first = optimize(plank, 10, 1, journal=journal)
    edit(plank, DEARER)
    kept = optimize(plank, 10, 1, journal=journal, reuse=True)
    assert (np.array_equal(kept.F, first.F), meter.read()) == (True, 10)
    assert "Kept 10 earlier evaluations" in optimize(plank, 10, 1, journal=journal).notices[-1]
    assert optimize(plank, 10, 1, journal=journal, reuse=False).F[:, 0].min() > 5

    edit(plank, ("5 + a", "7 + a"))
    with pytest.warns(UserWarning, match="code has changed"):
        assert optimize(plank, 10, 1, journal=journal).F[:, 0].min() > 7
    edit(plank, ("7 + a", "a"))
    meter.read()
    with pytest.warns(UserWarning, match="code has changed"):
        assert (np.array_equal(optimize(plank, 10, 1, journal=journal).F, first.F), meter.read()) == (True, 0)


@pytest.mark.parametrize(
    ("case", "before", "change"),
    [
        ("in_a_row.py", [], ('"p": (0, 1), "q": (0, 2)', '"q": (0, 2), "p": (0, 1)')),
        ("plank.py", [('(wood == "oak")', 'bounds["wood"].index(wood)')], SWAPPED),
        (
            "plank.py",
            [("bounds =", "TOP = 1\nbounds ="), ("(0, 1)", "(0, TOP)"), ("10 * a", "TOP * a")],
            ("= 1", "= 2"),
        ),
    ],
    ids=["the order of unnamed arguments", "a declaration that the code reads", "a constant that both use"],
)
def test_what_the_code_depends_on_counts_as_code(case, before, change, tmp_path):
    path = copy_of(case, tmp_path)
    edit(path, *before)
    code = load_problem(path).code
    edit(path, change)
    assert load_problem(path).code != code


def test_a_formula_of_very_many_terms_has_its_mark_too(plank):
    edit(plank, ("10 * a", " + ".join(f"{term} * a" for term in range(600))))
    code = load_problem(plank).code
    edit(plank, TIGHTER)
    assert load_problem(plank).code == code
    edit(plank, ("599 *", "598 *"))
    assert load_problem(plank).code != code


def test_an_edited_helper_module_is_changed_code(plank, journal):
    helper = plank.with_name("plank_prices.py")
    helper.write_text("BASE = 0")
    os.utime(helper, (0, 0))
    edit(plank, ("bounds =", "from plank_prices import BASE\nbounds ="), ("a + b * b", "BASE + a + b * b"))
    optimize(plank, 10, 1, journal=journal)
    helper.write_text("BASE = 50")
    with pytest.warns(UserWarning, match="code has changed"):
        assert optimize(plank, 10, 1, journal=journal).F[:, 0].min() > 50


class Beam(ElementwiseProblem):
    def __init__(self, limit, folder=""):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=0, xu=1)
        self.limit = limit
        self.folder = folder

    def _evaluate(self, x, out):
        out["F"] = [x[0] + x[1], -x[0]]
        out["G"] = [x[0] - self.limit]


def test_an_object_with_other_settings_is_tried_on_a_few_designs(journal, meter):
    optimize(Beam(0.9), 20, 1, journal=journal)
    optimize(Beam(0.9, "elsewhere"), 20, 1, journal=journal)
    assert meter.read() == 20 + 3
    with pytest.warns(UserWarning, match="20 earlier evaluations will not be used") as warned:
        assert optimize(Beam(0.3), 20, 1, journal=journal).X[:, 0].max() <= 0.3
    assert warned[0].filename == __file__


DENSITY = {"steel": 7.8}
CALLS = {"count": 0}


@dataclass
class Site:
    winds: list


class Mast(ElementwiseProblem):
    def __init__(self, loads=(1, 2), winds=(3, 4)):
        super().__init__(n_var=2, n_obj=2, xl=0, xu=1)
        self.loads = list(loads)
        self.site = Site(list(winds))
        self.log = []
        self.known = {}

    def _evaluate(self, x, out):
        CALLS["count"] += 1
        self.log.append(x[0])
        self.known[x[0]] = x[1]
        out["F"] = [DENSITY["steel"] * sum(self.loads) * sum(self.site.winds) * x[0], x[1] - x[0]]


def test_lists_dictionaries_and_objects_are_settings_unless_they_only_log(monkeypatch, tmp_path, meter):
    mast = Mast()
    optimize(mast, 10, 1, journal=tmp_path / "same")
    optimize(mast, 10, 1, journal=tmp_path / "same")
    assert meter.read() == 10

    def check(edited, factor):
        journal = shutil.copy(tmp_path / "same", tmp_path / "copy")
        with pytest.warns(UserWarning, match="10 earlier evaluations will not be used"):
            result = optimize(edited, 10, 1, journal=journal)
        np.testing.assert_allclose(result.F[:, 0], factor * result.X[:, 0])

    check(Mast(loads=(10, 20)), 7.8 * 30 * 7)
    check(Mast(winds=(5,)), 7.8 * 3 * 5)
    monkeypatch.setitem(DENSITY, "steel", 1)
    check(Mast(), 3 * 7)


@pytest.mark.parametrize("name", ["load", "cost"])
def test_a_mistyped_name_loses_no_result(name, plank, journal, meter):
    edit(plank, (f'= {{"{name}": "', '= {"typo": "'))
    with pytest.warns(UserWarning, match="returned no 'typo'") as warned:
        optimize(plank, 20, 1, journal=journal)
    assert warned[0].filename == __file__
    edit(plank, ("typo", name))
    everything = optimize(plank, 20, 1, journal=journal).to_frame(evaluations=True)
    assert (meter.read(), "typo" in everything) == (20, False)
    assert_true_of_plank(everything, 9)


def test_a_later_outage_does_not_void_an_earlier_searchs_failures(plank, journal, meter):
    edit(plank, ("    return", "    assert b < 0.7\n    return"))
    optimize(plank, 10, 3, journal=journal)
    failed = [entry.design for entry in Journal(journal, load_problem(plank).schema).entries() if entry.failure]
    edit(plank, ('{"load": "<= 9"}', '{"load": "<= 9", "typo": "<= 1"}'))
    with pytest.warns(UserWarning, match="in a row failed"):
        optimize(plank, 10, 9, seed=1, journal=journal)
    standing = [entry.design for entry in Journal(journal, load_problem(plank).schema).standing()]
    assert failed and all(design in standing for design in failed)


@pytest.mark.parametrize("limit", [3, 99])
@pytest.mark.parametrize("load", ["10 * a", "[10 * a, a]"], ids=["a number", "a list"])
def test_an_export_is_judged_by_the_present_limits(limit, load, plank, tmp_path):
    edit(plank, ("10 * a", load))
    optimize(plank, 40, 1).to_frame(evaluations=True).to_csv(tmp_path / "all.csv", index=False)
    edit(plank, ("<= 9", f"<= {limit}"))
    given = optimize(plank, 4, 1, start=tmp_path / "all.csv").to_frame(evaluations=True).query("generation == 0")
    assert len(given) == 40
    np.testing.assert_allclose(given["load_margin"], limit - 10 * given["a"])
    assert ((given["status"] == "feasible") == (10 * given["a"] <= limit)).all()


def formulas(path, factor, limit):
    path.write_text(f"""
    variables = {{ x = {{ min = 0, max = 1 }}, y = {{ min = 0, max = 1 }} }}
    objectives = {{ a = {{ minimize = "{factor} * x + y" }}, b = {{ maximize = "x" }} }}
    constraints = {{ room = "x <= {limit}" }}
    """)
    return path


def test_edited_formulas_are_worked_out_again(tmp_path, journal, cli):
    path = formulas(tmp_path / "mine.toml", 1, 0.9)
    first = optimize(path, 10, 3, journal=journal)
    cli("run", path, "--pop-size", 10, "--generations", 3)
    formulas(path, 2, 0.5)
    assert "mine.toml differs" in cli("run", "--resume", "last")[2]
    for frame in (
        optimize(path, 10, 3, journal=journal).to_frame(),
        optimize(path, generations=1, start=first).to_frame(),
        pd.read_csv(io.StringIO(cli("run", "--from", "last", "--generations", 1, "--use-file")[1])),
    ):
        np.testing.assert_allclose(frame["a"], 2 * frame["x"] + frame["y"])
        assert 0 < frame["x"].max() <= 0.5


@pytest.mark.parametrize("effort", [{"generations": 2}, {"budget": 4}])
def test_going_on_from_a_result_follows_the_edit_and_keeps_the_focus(effort, plank, meter):
    first = optimize(plank, 10, 3)
    edit(plank, TIGHTER, SWAPPED, EDITS["reordered variables"])
    meter.read()
    result = optimize(plank, start=first, where="wood == oak", **effort)
    assert meter.read() == effort.get("budget", 20)
    assert_true_of_plank(result.to_frame(outputs=True), 3)
    assert set(result.to_frame()["wood"]) == {"oak"}
    assert len(result.to_frame(evaluations=True).query("generation == 0")) == 30


def output(cli, *arguments):
    code, out, err = cli("run", *arguments, "--outputs")
    assert code == 0, err
    return pd.read_csv(io.StringIO(out)), err


@pytest.mark.parametrize(("effort", "size"), [(Effort(4), 10), (Effort(budget=16), None)], ids=["ordinary", "budget"])
def test_the_command_says_that_the_file_differs_and_takes_either(effort, size, plank, store, cli, meter):
    stored(store, plank, effort, size, stop_after=3)
    other = stored(store, plank, effort, size, stop_after=3)
    edit(plank, TIGHTER, SWAPPED)
    meter.read()
    frame, err = output(cli, "--resume", other.id, "--use-file")
    assert_true_of_plank(frame, 3)
    assert_true_of_plank(reading.evaluations(store.get(other.id)), 3)
    assert len(reading.evaluations(store.get(other.id))) <= (40 if size else 16)
    assert meter.read() < 2 * (size or 4)

    store.delete(other)
    frame, err = output(cli, "--resume", "last")
    assert_true_of_plank(frame, 9)
    assert "plank.py differs from the text that this run stored. Going on with the stored text" in err
    assert "use --from" in cli("run", "--resume", "last", "--use-file")[2]
    frame, err = output(cli, "--from", "last", "--budget", 4, "--where", "wood == oak", "--use-file")
    assert_true_of_plank(frame, 3)
    assert set(frame["wood"]) == {"oak"}
    assert "differs" not in output(cli, "--from", "last", "--budget", 1)[1]


def test_the_command_sets_results_of_other_code_aside_unless_told_to_keep_them(plank, store, cli):
    run = stored(store, plank, Effort(3), 10)
    edit(plank, DEARER)
    frame, err = output(cli, "--from", run.id, "--generations", 1, "--use-file")
    assert (frame["cost"].min() > 5, "made before the problem's code was changed" in err) == (True, True)
    frame, err = output(cli, "--from", run.id, "--generations", 1, "--use-file", "--reuse")
    assert (frame["cost"].min() < 5, "Kept" in err) == (True, True)

    edit(plank, ('"b"', '"c"'), ("b,", "c,"), ("b * b", "c * c"))
    code, _, err = cli("run", "--from", run.id, "--use-file")
    assert (code, "they differ in 'b' and 'c'" in err, len(store.runs(LOCAL))) == (1, True, 3)
    with pytest.raises(InputError, match="same problem"):
        optimize(plank, start=optimize(copy_of("in_a_row.py", plank.parent), 4, 1))


def test_after_an_outage_the_edited_file_is_taken_with_its_new_limits(plank, store, cli, meter):
    edit(plank, ("    return", "    assert len(CALLS := evaluate.__dict__.setdefault('calls', [])) < 20\n    return"))
    edit(plank, ("    return", "    CALLS.append(a)\n    return"))
    with pytest.raises(InputError, match="in a row failed"):
        stored(store, plank, Effort(3), 20)
    edit(copy_of("plank.py", plank.parent), TIGHTER, SWAPPED)
    meter.read()
    frame, err = output(cli, "--resume", "last")
    assert_true_of_plank(frame, 3)
    assert (meter.read() <= 40, "--use-stored" in err, "Kept 20 earlier" in err) == (True, True, True)


@pytest.mark.parametrize("step", range(1, 7))
def test_a_kill_while_an_edit_is_taken_up_loses_nothing(step, plank, store, meter, monkeypatch):
    run = stored(store, plank, Effort(4), 10, stop_after=3)
    paid = set(reading.evaluations(run)["a"])
    edit(plank, TIGHTER, SWAPPED)
    store.update(run.id, stop=False, spec=run.spec.changed(use_file=True))
    writes = []

    def killed_after(write):
        def written(*arguments, **options):
            writes.append(write(*arguments, **options))
            if len(writes) == step:
                raise KeyboardInterrupt

        return written

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        for owner, name in ((reopening, "write_journal"), (reopening, "drop_beyond"), (store, "update")):
            patch.setattr(owner, name, killed_after(getattr(owner, name)))
        job.execute(store, store.get(run.id))
    meter.read()
    job.execute(store, store.get(run.id))
    assert meter.read() <= 40 - len(paid)
    assert paid <= set(reading.evaluations(store.get(run.id))["a"])
    assert_true_of_plank(reading.solutions(store.get(run.id)).frame, 3)
