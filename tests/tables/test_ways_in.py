"""Every awkward table gives the same numbers, and the same choice, whichever way it comes in."""

import inspect
import io
from functools import cache

import numpy as np
import pandas as pd
import pytest

import agemoepp
from agemoepp import InputError
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.limits import Limit
from agemoepp.decide.overlay import overlaid
from agemoepp.runs.storage import imports, reading
from tests.files.helpers import workbook
from tests.tables.helpers import AWKWARD, button, imported, page

BEAM = AWKWARD / "beam.toml"
GOALS = {"minimize": "mass,sag"}
#: Designs of beam.toml with their true values, none of which beats another.
CLEAN = pd.DataFrame(
    [
        ("Alder", 0.125, 0.125, 1.25, 2.0),
        ("Birch", 0.875, 0.0, 1.875, 1.125),
        ("Priority", 0.375, 0.0, 1.375, 1.625),
        ("Cedar", 0.0, 0.125, 1.125, 2.125),
        ("Elm", 0.5, 0.125, 1.625, 1.625 - 0.125),
        ("Fir", 0.75, 0.0, 1.75, 1.25),
    ],
    columns=["name", "x", "y", "mass", "sag"],
)
NUMBERS = CLEAN[["mass", "sag"]].to_numpy()
TEXT = CLEAN.to_csv(index=False)


def spelled(**spell):
    return CLEAN.assign(**{name: CLEAN[name].map(write) for name, write in spell.items()})


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def with_summaries(*rows):
    numbers = CLEAN.drop(columns="name")
    return TEXT + "".join(f"{label},{','.join(f'{v:.3f}' for v in numbers.agg(how))}\n" for label, how in rows)


#: Each is `CLEAN` in another guise. Those with further rows have one that failed, and perhaps one under way.
GUISES = {
    "means and spreads": with_summaries(("Zed", "mean"), ("Std dev", "std")),
    "an ideal row": with_summaries(("Utopia", "min")),
    "working below": TEXT + "\nNormalised,,,,\n" + csv(CLEAN.assign(mass=CLEAN.mass / 9, sag=CLEAN.sag / 9).round(3)),
    "directions on top": ",,,NB,NB\n" + TEXT,
    "a workbook": workbook(Notes=[["Read me"]], Data=[["Beams"], [], list(CLEAN), *CLEAN.to_numpy().tolist()]),
    "decimal commas in amounts": csv(spelled(mass=lambda v: f"{v:.3f} kg".replace(".", ",")), sep=";", decimal=","),
    "units in cells": csv(spelled(mass=lambda v: f"{v} kg" if v > 1.3 else f"{v * 1000:.0f} g")),
    "errors and bounds": csv(spelled(mass="{} ± 0.02".format, sag=lambda v: f">{v}" if v > 2 else str(v))),
    "a crashed row": csv(CLEAN.assign(status="ok")) + "Gum,0.9,0.9,0,0,CRASHED\n",
    "words for results": TEXT + "Gum,0.9,0.9,failed,failed\nHazel,0.3,0.3,PENDING,PENDING\n",
    "options in columns": CLEAN.set_index("name").T.rename_axis("criterion").to_csv(),
}
UNFIT = {
    "a crashed row": [("Gum", 0.9, 0.9, "failed", "failed")],
    "words for results": [("Gum", 0.9, 0.9, "failed", "failed"), ("Hazel", 0.3, 0.3, None, None)],
}


@pytest.fixture(params=GUISES)
def guise(request):
    return request.param


@pytest.fixture
def path(guise, tmp_path):
    data = GUISES[guise]
    (path := tmp_path / "beams").write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def names(rows):
    return rows.iloc[:, 0].tolist()


def numbers_of(run):
    everything = imports.imported(run).everything
    return np.column_stack([everything.values(goal.name) for goal in everything.objectives])


@pytest.fixture(scope="module")
def ranked():
    return names(agemoepp.pick(CLEAN, **GOALS, top=None))


@pytest.fixture(scope="module")
def limited():
    return names(agemoepp.pick(CLEAN, **GOALS, where="mass <= 1.375"))


@pytest.fixture(scope="module")
def asked():
    return CLEAN.name[list(agemoepp.next_question(CLEAN, **GOALS))].tolist()


def test_the_functions_and_commands(guise, path, cli, ranked, limited, asked):
    sources = [path, agemoepp.read_table(path, turn=guise == "options in columns")]
    if "workbook" not in guise and "commas" not in guise:
        sources.append(pd.read_csv(path))
    for source in sources:
        best = agemoepp.pick(source, **GOALS, top=None)
        assert names(best) == ranked
        assert names(agemoepp.pick(source, **GOALS, where="mass <= 1.375")) == limited
        assert names(best.loc[list(agemoepp.next_question(source, **GOALS))]) == asked
        points = next(trace for trace in agemoepp.plot(source, **GOALS).data if trace.name == "Solutions")
        np.testing.assert_allclose(sorted(zip(points.x, points.y, strict=True)), sorted(NUMBERS.tolist()), rtol=1e-6)
    assert pd.read_csv(io.StringIO(cli("pick", path, "--min", "mass,sag", "--top", 0)[1])).iloc[:, 1].tolist() == ranked


def suggested(source):
    return agemoepp.suggest(source, variables="x,y", count=2, **GOALS)


@cache
def suggested_for_clean(*unfit):
    return suggested(pd.concat([CLEAN, pd.DataFrame(unfit, columns=CLEAN.columns)]) if unfit else CLEAN)


def test_suggest(guise, path):
    expected = suggested_for_clean(*UNFIT.get(guise, ()))
    rows = suggested(path)
    np.testing.assert_allclose(rows[["x", "y"]], expected[["x", "y"]])
    predicted = rows["predicted mass"].astype("str").str.removesuffix(" kg").astype(float)
    np.testing.assert_allclose(predicted, expected["predicted mass"], atol=0.01)


def test_starting_a_search(guise, path, cli, tmp_path):
    result = agemoepp.optimize(BEAM, 4, 1, start=path)
    cli("run", BEAM, "--start", path, "--pop-size", 4, "--generations", 1, "--evaluations", tmp_path / "all.csv")
    for evaluations in (result.to_frame(evaluations=True), pd.read_csv(tmp_path / "all.csv")):
        given = evaluations.query("generation == 0")
        assert (given["status"] == "failed").sum() == (guise in UNFIT)
        np.testing.assert_allclose(
            given[["mass", "sag"]].dropna().sort_values("mass"), NUMBERS[NUMBERS[:, 0].argsort()]
        )


def test_the_pages(guise, path, pages, ranked):
    run = imported(pages, path.read_bytes(), y="variable")
    np.testing.assert_allclose(numbers_of(run), NUMBERS)
    decide = page("decide", run)
    assert decide.dataframe[0].value.iloc[:, 2].tolist() == ranked

    clean = imported(pages, TEXT, y="variable")
    overlay = overlaid({"clean": reading.solutions(clean), "other": reading.solutions(run)})
    np.testing.assert_allclose([overlay.values("mass"), overlay.values("sag")], np.tile(NUMBERS.T, 2))

    decide = button(page("decide", clean), "What should I try next").click().run()
    decide.file_uploader[0].set_value(("beams", path.read_bytes(), "text/csv"))
    button(decide, "What should I try next").click().run()  # a test's dialog lasts only as long as its click
    returned = pages.get(decide.session_state.run_id)
    assert returned.id != clean.id
    np.testing.assert_allclose(numbers_of(returned), NUMBERS)
    assert imports.stored_table(returned).status.tolist() == imports.stored_table(run).status.tolist()


def test_every_way_in_takes_the_same_reading_options():
    options = set(inspect.signature(agemoepp.read_table).parameters) - {"path"}
    assert {"cells", "keep_lines", "skip_lines", "decimal", "order", "day_first"} < options
    for function in (agemoepp.pick, agemoepp.next_question, agemoepp.plot, agemoepp.suggest, agemoepp.optimize):
        assert options < set(inspect.signature(function).parameters)
        assert "keep_lines: Rows that are options" in function.__doc__
    with pytest.raises(TypeError, match="unexpected keyword argument 'skip'"):
        agemoepp.pick(CLEAN, skip=2)


def test_the_options_are_heeded_by_every_way_in(tmp_path, cli):
    path = tmp_path / "t.txt"
    path.write_text(
        "1|2|3|4|5|6|7\n\n" + "".join(f"9|{line}|9\n" for line in csv(CLEAN, sep="|").split()) + "9|Z|0|0|0|0"
    )
    options = {"cells": "B3:F9", "skip_lines": ["Alder", 5], "separator": "|"}
    flags = ["--cells", "B3:F9", "--skip-lines", "Alder", "--skip-lines", 5, "--separator", "|"]
    left = CLEAN[2:]
    assert names(agemoepp.read_table(path, **options)) == names(left)
    assert sorted(agemoepp.pick(path, **GOALS, **options).index) == [3, 4, 5, 6]
    assert set(agemoepp.next_question(path, **GOALS, **options)) < {3, 4, 5, 6}
    assert sum(len(trace.x) for trace in agemoepp.plot(path, **GOALS, **options).data if trace.name == "Solutions") == 4
    assert agemoepp.suggest(path, **GOALS, **options)["x"].max() <= left["x"].max()
    evaluations = agemoepp.optimize(BEAM, 6, 1, start=path, **options).to_frame(evaluations=True)
    assert (evaluations["generation"] == 0).sum() == 4
    assert len(cli("pick", path, "--min", "mass,sag", *flags)[1].splitlines()) == 1 + 4
    assert len(cli("suggest", path, "--min", "mass,sag", "--all", *flags)[1].splitlines()) == 1 + 4 + 5
    assert "t.txt: 4." in cli("run", BEAM, "--start", path, "--generations", 1, *flags)[2]
    assert "only with --start" in cli("run", BEAM, *flags)[2]
    with pytest.raises(InputError, match="only with a table as start"):
        agemoepp.optimize(BEAM, decimal=",")


@pytest.mark.parametrize("kind", ["limit", "group", "limit and group"])
def test_the_page_and_pick_rank_random_tables_alike(kind, pages):
    generator = np.random.default_rng(len(kind))
    for _ in range(2):
        table = pd.DataFrame(generator.random((40, 3)).round(3) ** 0.5, columns=["cost", "mass", "risk"])
        table["team"] = generator.choice(["a", "b", "c"], 40)
        run = imported(pages, csv(table), team="group" if "group" in kind else "variable")
        limits = {"cost": Limit(ranges=((0.5, None),))} if "limit" in kind else {}
        where = "cost >= 0.5" if limits else ()
        for method in ("balanced", "topsis", "pseudo_weights", "knee"):
            preference = run.decision.preference.changed(method=method)
            pages.update(
                run.id, decision=run.decision.changed(narrowing=Narrowing(limits=limits), preference=preference)
            )
            best = agemoepp.pick(table, minimize="cost,mass,risk", where=where, method=method, top=None)
            ranked = page("decide", run).dataframe[0].value["row"]
            assert ranked[: len(best)].tolist() == (best.index + 1).tolist()


def test_the_page_and_pick_rank_a_run_of_the_papers_algorithm_alike(pages, cli, tmp_path):
    for seed in range(3):
        cli("run", "dtlz2", "--preset", "paper", "--generations", 30, "--seed", seed, "--out", tmp_path / "front.csv")
        ranked = page("decide", pages.runs("local")[0]).dataframe[0].value["solution"].tolist()
        result = agemoepp.optimize("dtlz2", generations=30, seed=seed, preset="paper")
        assert (agemoepp.pick(result).index + 1).tolist() == ranked[:5]
        assert agemoepp.pick(tmp_path / "front.csv", minimize="f1,f2,f3").index.tolist() == ranked[:5]


def test_out_replaces_a_file_only_once_the_new_one_is_whole(tmp_path, cli, monkeypatch):
    out = tmp_path / "out" / "best.csv"
    out.parent.mkdir()
    out.write_text("earlier")
    out.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(out)
    command = ("pick", AWKWARD / "priority.csv", "--min", "price,days", "--out", link)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full_disk)
        assert "No space left" in cli(*command)[2]
    assert (out.read_text(), list(out.parent.iterdir())) == ("earlier", [out])
    cli(*command)
    assert (len(pd.read_csv(out)), out.stat().st_mode & 0o777, link.is_symlink()) == (4, 0o640, True)
