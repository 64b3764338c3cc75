"""A small picture of which goals conflict and which go together."""

from typing import Any

from agemoepp.charts import style
from agemoepp.charts.offline import Figure
from agemoepp.charts.space import Trace
from agemoepp.decide.explain.conflicts import GoalConflicts, GoalPair


def conflict_figure(conflicts: GoalConflicts) -> Figure:
    """A mark for each pair of goals, which grows with the strength of their link."""
    count = len(conflicts.names)
    opposed = [pair for pair in conflicts.pairs if pair.correlation <= -conflicts.clear]
    allied = [pair for pair in conflicts.pairs if pair.correlation >= conflicts.clear]
    unrelated = [pair for pair in conflicts.pairs if abs(pair.correlation) < conflicts.clear]
    traces = [
        _marks(conflicts.names, opposed, "Conflict", style.HIGHLIGHT, "x"),
        _marks(conflicts.names, allied, "Go together", style.SOLUTION, "circle"),
        _marks(conflicts.names, unrelated, "Neither", style.FAINT, "square"),
    ]
    ticks: dict[str, Any] = {
        "tickvals": list(range(count)),
        "ticktext": [style.label(name, 24, 2) for name in conflicts.names],
        "fixedrange": True,
        "tickfont": {"size": 12},
    }
    return style.figure(
        f"Which goals conflict. {conflicts.sentence}",
        traces,
        xaxis=style.axis(range=[-0.5, count - 1.5], **ticks),
        yaxis=style.axis(range=[count - 0.5, 0.5], **ticks),
        dragmode=False,
        showlegend=True,
    )


def _marks(goals: list[str], pairs: list[GoalPair], name: str, colour: str, symbol: str) -> Trace:
    labels = [style.label(goal) for goal in goals]
    largest = min(30, 150 / len(goals))
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [pair.first for pair in pairs],
        "y": [pair.second for pair in pairs],
        "text": [
            f"{labels[pair.first]} and {labels[pair.second]}<br>Rank correlation {pair.correlation:+.2f}"
            for pair in pairs
        ],
        "hoverinfo": "text",
        "marker": {"color": colour, "symbol": symbol, "size": [3 + largest * abs(pair.correlation) for pair in pairs]},
    }
