import pandas as pd
import pytest

from agemoepp.problems.schema import Source
from agemoepp.studies import scoring, trial
from tests.studies.interpreted import interpreted_age_moea  # noqa: F401


def test_marks_and_counts_follow_the_rank_sum_test():
    # Five against five, fully apart: z = 12.5 / sqrt(275 / 12) = 2.61. Interleaved: z = 0.52.
    values = {
        "ours": [1, 3, 5, 7, 9],
        "worse": [11, 12, 13, 14, 15],
        "level": [2, 4, 6, 8, 10],
        "better": [0, 0.1, 0.2, 0.3, 0.4],
    }
    rows = [
        {"problem": "P", "algorithm": name, "trouble": "", **dict.fromkeys(scoring.INDICATORS, v)}
        for name in values
        for v in values[name]
    ]
    rows.append({"problem": "P", "algorithm": "worse", "trouble": "crashed (ZeroDivisionError)"})
    summary = scoring.summary(scoring.Scores([], list(values), pd.DataFrame(rows)))
    assert scoring.paper_table(summary, "IGD").to_numpy().tolist() == [
        ["5 (3.2)", "13 (1.6) ↓; crashed (ZeroDivisionError) in 1 of 6 runs", "6 (3.2) ≈", "0.2 (0.16) ↑"],
        ["", "1 / 0 / 0", "0 / 1 / 0", "0 / 0 / 1"],
    ]
    assert scoring.paper_table(summary, "Hypervolume").iloc[1].tolist() == ["", "0 / 0 / 1", "0 / 1 / 0", "1 / 0 / 0"]


@pytest.mark.usefixtures("interpreted_age_moea")
@pytest.mark.parametrize("algorithm", trial.ALGORITHMS)
def test_every_algorithm_gets_the_same_evaluations(algorithm):
    result = trial.run_trial(
        trial.Trial(Source(kind="catalogue", name="dtlz2"), algorithm, pop_size=18, generations=6, seed=0)
    )
    assert (result.trouble, result.evaluations[-1]) == ("", 108)


def test_a_peer_that_crashes_is_recorded_as_such(monkeypatch):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    trial._warm_up("nsga2")
    monkeypatch.setattr(NSGA2, "_advance", lambda *args, **kwargs: 1 / 0)
    crashing = trial.Trial(Source(kind="catalogue", name="dtlz4"), "nsga2", pop_size=8, generations=3, seed=0)
    assert trial.run_trial(crashing).trouble == "crashed (ZeroDivisionError)"
