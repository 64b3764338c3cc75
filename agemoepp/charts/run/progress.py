"""How a search went: p, IGD, GD and hypervolume over its generations."""

import numpy as np

from agemoepp.charts import style
from agemoepp.charts.offline import Figure
from agemoepp.charts.run.playback import SearchHistory
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.search.engine import Generation


def curves(search: SearchHistory, reference_front: ReferenceFront, true_front: bool) -> list[Figure]:
    """The distances are left out unless `reference_front` is the true front. A result has no p of the search's."""
    fitted = [generation for generation in search.generations if generation.geometry is not None]
    searched = fitted if search.result is None else fitted[:-1]
    exponents = [generation.geometry.p for generation in searched if generation.geometry]
    figures = [
        _curve("Nearest single p" if search.in_batches else "The search's p", searched, exponents, style.SURFACE)
    ]
    count = 60 if reference_front.reference.shape[1] <= 3 else 25
    places = np.linspace(0, 1, count) ** 1.5 * (len(fitted) - 1)  # closer together early on, where more changes
    measured = [fitted[place] for place in np.unique(np.rint(places).astype(int))]
    if true_front:
        igd, gd = zip(*(reference_front.distances(generation.front) for generation in measured), strict=True)
        figures.append(_curve("IGD (lower is better)", measured, list(igd), style.SOLUTION, "log"))
        figures.append(_curve("GD (lower is better)", measured, list(gd), style.SOLUTION, "log"))
    volumes = [reference_front.hypervolume(generation.front, samples=3000) for generation in measured]
    title = "Hypervolume (higher is better)" if reference_front.exact else "Hypervolume, estimated"
    figures.append(_curve(title, measured, volumes, style.REFERENCE))
    step = "Batch" if search.in_batches else "Generation"
    for figure in figures:
        figure["layout"]["xaxis"] = style.axis(step)
        (trace,) = figure["data"]
        trace["hovertemplate"] = f"{step} %{{x}}: %{{y:.4g}}<extra></extra>"
    return figures


def _curve(
    title: str, generations: list[Generation], values: list[float], colour: str, scale: str = "linear"
) -> Figure:
    trace = {
        "type": "scatter",
        "mode": "lines" if len(values) > 1 else "markers",
        "x": [generation.number for generation in generations],
        "y": values,
        "line": {"color": colour},
    }
    yaxis = style.axis(type=scale, minorloglabels="complete", nticks=5)
    return style.figure(title, [trace], title=style.heading(title), yaxis=yaxis, dragmode=False)
