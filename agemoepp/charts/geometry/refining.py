"""From one p to a surface that fits: an exponent per objective, then pieces, with the gap falling."""

import numpy as np

from agemoepp.charts import space, style, surfaces
from agemoepp.charts.geometry.fitting import DemoFront, gap_shades
from agemoepp.charts.offline import AnimationFrame, Figure
from agemoepp.core.front.surface import Surface, fit_surface, refinements
from agemoepp.decide.explain.shape import off_by
from agemoepp.errors import InputError
from agemoepp.text import listing


def refining(demo: DemoFront) -> tuple[list[Figure], list[AnimationFrame]]:
    """The front under each step's surface, coloured by its gaps, beside a bar for each step so far."""
    surface = fit_surface(demo.front)
    if not surface.fits:
        raise InputError("No surface fits this front: it has too few solutions, or they are scattered like a cloud.")
    steps = refinements(surface)
    errors = [step.error for step in steps]
    frames = []
    for place, step in enumerate(steps):
        caption, detail = _words(surface, step, place)
        if surface.p is not None and place:
            detail += " That is no real gain, so one p describes this front. Try the car crash, which needs more."
        patches = [_front_patch(demo, step), _bars_patch(errors, place)]
        frames.append(AnimationFrame(f"Step {place + 1} of {len(steps)}", caption, detail, patches))
    return [_front_figure(demo, steps[0]), _bars_figure(errors)], frames


def _front_figure(demo: DemoFront, first: Surface) -> Figure:
    axes = list(range(demo.shown))
    room_for_surface: list[space.Trace] = [{} for _ in surfaces.surface_traces(first, axes)]
    stems = {**space.path(demo.front[:0, axes], "Gaps", style.FAINT, width=2), "showlegend": False}
    shades = gap_shades(max(0.01, 1.5 * first.error))
    points = space.dots(demo.front[:, axes], "Front", style.SOLUTION, 9, marker=shades, showlegend=False)
    description = "The front under its surface, coloured by its gaps"
    figure = demo.figure(description, [*room_for_surface, stems, points], space.extent(demo.front[:, axes]))
    if demo.shown == 3:  # from the side, since gaps point straight at whoever faces the front
        figure["layout"]["scene"]["camera"]["eye"] = {"x": 1.85, "y": 1.05, "z": 0.55}
    return figure


def _front_patch(demo: DemoFront, step: Surface) -> Figure:
    axes = list(range(demo.shown))
    ends = np.stack([demo.front, step.project(demo.front), demo.front * np.nan], axis=1)
    stems = space.coordinates(ends[..., axes].reshape(-1, len(axes)))
    gaps = {"marker": {"color": style.numbers(step.gaps(demo.front))}}
    return {"data": [*surfaces.surface_traces(step, axes), stems, gaps]}


def _bars_figure(errors: list[float]) -> Figure:
    names = ["One p", "A p per<br>objective", *(f"{count} pieces" for count in range(2, len(errors)))]
    return style.figure(
        "The gap after each step",
        [{"type": "bar", "x": names, "textposition": "outside", "hoverinfo": "skip", "cliponaxis": False}],
        xaxis=style.axis(range=[-0.6, len(errors) - 0.4], type="category", fixedrange=True),
        yaxis=style.axis("Root mean square gap", tickformat=".2~%", range=[0, 1.15 * max(errors) + 1e-4]),
        font={"size": 16},
        dragmode=False,
    )


def _bars_patch(errors: list[float], place: int) -> Figure:
    so_far = errors[: place + 1]
    bars = {
        "y": so_far + [None] * (len(errors) - len(so_far)),
        "text": [f"{error:.2%}" for error in so_far],
        "marker": {"color": [style.FAINT] * place + [style.SURFACE]},
    }
    return {"data": [bars]}


def _words(surface: Surface, step: Surface, place: int) -> tuple[str, str]:
    miss = f"It misses the solutions by {off_by(step.error)}."
    if place == 0:
        colours = "Blue ones beat it; red ones lag."
        return (
            f"One p = {surface.single.p:.2f}.",
            f"The paper's surface bends alike in every objective. {miss} {colours}",
        )
    if place == 1:
        whole, *_ = step.pieces
        exponents = listing(f"{exponent:.2g}" for exponent in np.round(whole.exponents, 2))
        return "An exponent per objective.", f"Each now has its own ({exponents}), and its own origin. {miss}"
    return f"{place} pieces.", f"The worst piece is cut in two, and each half gets its own exponents. {miss}"
