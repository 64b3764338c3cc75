"""The charts of a study. Each algorithm keeps one colour throughout."""

import numpy as np

from agemoepp.charts import lines, space, style
from agemoepp.charts.offline import Figure
from agemoepp.studies import scoring
from agemoepp.studies.trial import ALGORITHMS

_COLOURS = dict(zip(ALGORITHMS.values(), style.CATEGORIES, strict=False))


def boxes(scores: scoring.Scores, case: scoring.Case, indicator: str) -> Figure:
    trials = scores.trials[scores.trials["problem"] == case.title]
    traces = [
        {
            "type": "box",
            "name": name,
            "x": rows[indicator].dropna().tolist(),
            "boxpoints": "all",
            "pointpos": 0,
            "marker": {"color": _COLOURS[name]},
        }
        for name, rows in trials.groupby("algorithm", sort=False)
    ]
    title = f"{indicator} of each run"
    yaxis = style.axis(autorange="reversed", showgrid=False)
    return style.figure(
        title, traces, title=style.heading(title), xaxis=style.axis(indicator), yaxis=yaxis, showlegend=False
    )


def convergence(case: scoring.Case) -> Figure:
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": style.numbers(used),
            "y": style.numbers(igd),
            "line": {"color": _COLOURS[name]},
        }
        for name, (used, igd) in scoring.convergence(case).items()
    ]
    title = "Median IGD along the way"
    yaxis = style.axis("IGD", type="log", minorloglabels="complete")
    return style.figure(
        title, traces, title=style.heading(title), xaxis=style.axis("Evaluations"), yaxis=yaxis, legend={}
    )


def fronts(scores: scoring.Scores, case: scoring.Case, webgl: bool) -> list[Figure]:
    """Each algorithm's run of median IGD, on common axes."""
    typical = {}
    for name, rows in scores.trials[scores.trials["problem"] == case.title].groupby("algorithm", sort=False):
        runs = rows.dropna(subset="IGD").sort_values("IGD")["run"]
        if len(runs):
            median_run = runs.iloc[(len(runs) - 1) // 2]
            typical[name] = case.results[name][median_run - 1].fronts[-1] * case.schema.signs
    titles = [f"{goal.name} ({goal.unit})" if goal.unit else goal.name for goal in case.schema.objectives]
    ranges = space.extent(np.empty((0, len(titles))), *typical.values())
    figures = []
    for name, F in typical.items():
        if len(titles) == 2 or (len(titles) == 3 and webgl):
            figure = space.space_figure(name, [space.dots(F, name, _COLOURS[name], 5)], titles, ranges)
        else:
            trace = lines.polylines(F, ranges, name, _COLOURS[name], opacity=0.4)
            figure = lines.lines_figure(name, [trace], titles, lines.end_labels(ranges))
        figure["layout"] |= {"title": style.heading(name), "showlegend": False}
        figures.append(figure)
    return figures
