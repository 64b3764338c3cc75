import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp.runs.storage import reading

CARS = "name;cost;mass;range\nA;1000;10;500\nB;900;12;450\nC;800;15;300\nD;900;13;440\nE;700;;100\n"


def frame(text):
    return pd.read_csv(io.StringIO(text))


def printed(cli, *arguments):
    code, out, err = cli(*arguments)
    assert code == 0, err
    return frame(out)


@pytest.fixture
def cars(tmp_path):
    (tmp_path / "cars.csv").write_text(CARS)
    return tmp_path / "cars.csv"


def test_run_prints_what_python_gives_and_is_stored(cli, store):
    code, out, err = cli("run", "dtlz2", "--objectives", 4, "--generations", 20, "--seed", 3)
    expected = agemoepp.optimize(agemoepp.load_problem("dtlz2", 4), generations=20, seed=3).to_frame()
    assert code == 0
    pd.testing.assert_frame_equal(frame(out), expected, check_exact=True)
    (stored,) = store.runs("local")
    assert (stored.status, stored.id[:8] in err) == ("done", True)


def test_run_goes_on_from_a_stored_run(cli, store, tmp_path):
    cli("run", "tank", "--generations", 30)
    code, _, _ = cli(
        "run", "--from", "last", "--generations", 20, "--where", "volume >= 8", "--out", tmp_path / "f.json"
    )
    assert code == 0
    start = agemoepp.optimize("tank", generations=30)
    expected = agemoepp.optimize("tank", generations=20, start=start, where="volume >= 8")
    assert json.loads((tmp_path / "f.json").read_text()) == expected.to_frame().to_dict("records")
    child, parent = store.runs("local")
    assert (child.spec.parent, child.name) == (parent.id, "Storage tank, focused on volume at least 8 m³")


def test_with_nothing_feasible_run_marks_the_nearest_misses(cli, tmp_path):
    (tmp_path / "p.toml").write_text(
        '[variables]\nx = {min=0, max=1}\n[objectives]\nf = {minimize="x"}\n[constraints]\nbig = "x >= 3"'
    )
    code, out, err = cli("run", tmp_path / "p.toml", "--generations", 20)
    assert (code, set(frame(out)["infeasible"])) == (3, {"breaks big"})
    assert "blocked by 'big' (missed by 2 or more)" in err


def test_outputs_come_only_when_asked_for(cli):
    path = Path(__file__).parents[1] / "fixtures" / "problem-format-1.toml"
    result = agemoepp.optimize(path, generations=5)
    plain = printed(cli, "run", path, "--generations", 5)
    full = printed(cli, "run", "--resume", "last", "--outputs")
    assert (list(plain), list(full)) == (list(result.to_frame()), list(result.to_frame(outputs=True)))
    assert ("height" in plain, list(full)[: plain.shape[1]]) == (False, list(plain))
    np.testing.assert_allclose(full["height"], full.filter(like="heights").sum(axis=1))
    assert full.filter(like="_margin").min().min() >= 0


def test_run_says_whether_the_front_was_still_improving_and_goes_on_until_it_is_not(cli, store):
    _, advice = cli("run", "truss", "--generations", 8)[2].split("still improving when the run ended. Go on with:")
    code, out, err = cli(*advice.split()[1:])
    expected = agemoepp.optimize("truss", start=agemoepp.optimize("truss", generations=8), until_settled=True)
    assert (code, out, "had settled" in err) == (0, expected.to_frame().to_csv(index=False), True)
    run = store.runs("local")[0]
    assert [g.number for g in reading.history(run)] == [g.number for g in expected.history]
    assert expected.history[-1].number == 8 + run.done < 300


def test_a_results_surface_is_in_the_users_signs(tmp_path):
    goals = 'a = {minimize="3 - 2 * cos(t)"}\nb = {maximize="5 * sin(t)"}'
    (tmp_path / "p.toml").write_text(f"[variables]\nt = {{min=0, max=1.5707}}\n[objectives]\n{goals}")
    result = agemoepp.optimize(tmp_path / "p.toml", generations=20)
    a, b = result.surface.project(result.F + np.array([0.05, -0.1])).T
    np.testing.assert_allclose(np.hypot((3 - a) / 2, b / 5), 1, atol=0.01)


def test_pick(cli, cars):
    code, out, err = cli("pick", cars, "--min", "cost,mass", "--max", "range", "--where", "cost <= 900", "--top", 5)
    assert (code, frame(out)[["row", "name"]].to_numpy().tolist()) == (0, [[2, "B"], [3, "C"]])
    assert "Left out 1 incomplete row and 1 dominated row." in err
    weighted = printed(cli, "pick", cars, "--min", "cost", "--max", "range", "--weights", "cost=9", "--top", 1)
    assert weighted["name"].tolist() == ["E"]
    targeted = printed(cli, "pick", cars, "--min", "cost,mass", "--targets", "cost=1000,mass=10", "--top", 1)
    assert targeted["name"].tolist() == ["A"]
    assert len(printed(cli, "pick", cars, "--min", "cost,mass", "--method", "different", "--top", 2)["character"]) == 2


def test_pick_from_python_takes_results_and_frames():
    result = agemoepp.optimize("dtlz2", generations=80)
    best = agemoepp.pick(result, top=1)
    np.testing.assert_allclose(best[["f1", "f2", "f3"]], 3**-0.5, atol=0.12)
    assert best.equals(result.to_frame().loc[best.index])
    table = pd.DataFrame({"a": [1, 2, 3], "b": [1, 5, 6]}, index=list("xyz"))
    assert agemoepp.pick(table, minimize="a", maximize=["b"], top=1).index.tolist() == ["y"]
    twins = pd.DataFrame({"wood": ["oak", "ash", "ash"], "cost": [1, 1, 1]})
    assert agemoepp.pick(twins, minimize="cost")["wood"].tolist() == ["oak", "ash"]


def test_compare_keeps_finished_runs_and_marks_what_cannot_run(cli, store, tmp_path):
    arguments = ["compare", "--problems", "dtlz2,tank", "--algorithms", "agemoeapp,nsga2,moead", "--runs", 4]
    arguments += ["--generations", 6, "--pop-size", 15, "--workers", 1]
    code, out, err = cli(*arguments)
    table = frame(out).set_index(["indicator", "problem", "algorithm"]).sort_index().loc["IGD"]
    assert code == 0
    assert table.loc[("Storage tank (M = 3)", "MOEA/D"), "note"] == "cannot take constraints"
    assert "non-dominated union of all runs" in err
    problem = agemoepp.load_problem("dtlz2")
    fronts = [agemoepp.optimize(problem, 15, 6, seed).F for seed in range(4)]
    igd = [np.linalg.norm(problem.true_front()[:, None] - F, axis=2).min(axis=1).mean() for F in fronts]
    assert table.loc[("DTLZ2 (M = 3)", "AGE-MOEA++"), "mean"] == pytest.approx(np.mean(igd))

    (study,) = store.runs("local")
    lost, *kept = sorted(study.folder.iterdir())
    lost.unlink()
    store.update(study.id, status="interrupted")
    written = [path.stat().st_mtime_ns for path in kept]
    assert cli(*arguments, "--out", tmp_path / "t.md")[0] == 0
    assert lost.exists()
    assert [path.stat().st_mtime_ns for path in kept] == written
    assert "wins / ties / losses" in (tmp_path / "t.md").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run dtlz22", "Did you mean 'dtlz2'"),
        ("run", "Give one of"),
        ("run dtlz2 --generations 0", "generations must be"),
        ("run dtlz2 --generations many", "not a valid integer"),
        ("run dtlz2 --out f.doc", "must end in"),
        ("run dtlz2 --out no/f.csv", "no such folder"),
        ("run dtlz2 --where f1<1", "--from"),
        ("run truss --budget 0", "budget must be"),
        ("run truss --budget 2001", "budget must be"),
        ("run truss --budget 9 --generations 9", "cannot go with"),
        ("run truss --budget 9 --pop-size 9", "no population size"),
        ("run truss --batch 9", "needs a budget"),
        ("run truss --start CARS", "no column for 'bar1'"),
        ("run --resume last --budget 9", "use --from"),
        ("run --resume abc", "No stored run"),
        ("pick CARS", "Say which columns"),
        ("pick CARS --min price", "no column 'price'"),
        ("pick CARS --min name", "such as 'A'"),
        ("pick CARS --min cost --max cost", "both"),
        ("pick CARS --min cost --where cost<=600", "Relax cost by 100"),
        ("pick CARS --min cost --weights cost", "takes pairs"),
        ("pick CARS --min cost --method best", "method must be"),
        ("pick absent.csv --min a", "no file"),
        ("compare --algorithms nsga4", "Did you mean"),
        ("serve --problem absent.py", "no file"),
        ("fly", "No such command"),
    ],
)
def test_a_mistake_is_one_sentence_and_a_failing_exit(arguments, message, cli, cars):
    code, out, err = cli(*(cars if word == "CARS" else word for word in arguments.split()))
    assert code in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
