"""The front's shape and its surface's fit, in words."""

from collections.abc import Sequence

from agemoepp.core.front.fit import shape_of
from agemoepp.core.front.outline import is_curve, outline
from agemoepp.core.front.surface import Surface
from agemoepp.decide.solutions import Solutions
from agemoepp.decide.visible_rows import long_tails
from agemoepp.text import listing


def off_by(error: float) -> str:
    """A root mean square gap.

    >>> off_by(0.0123), off_by(0.0001)
    ('about 1.2% of the ranges', 'less than 0.1% of the ranges')
    """
    share = f"about {error:.1%}" if error >= 0.001 else "less than 0.1%"
    return f"{share} of the ranges"


def shape_sentence(solutions: Solutions, shown: Sequence[str] = (), single: bool = False) -> str:
    """What the surface says of the front. `shown` names the goals of a chart that draws it, and `single` says that
    the chart has the one-p surface in its place."""
    surface = solutions.surface
    goals = solutions.goal_names
    if surface is None or len(goals) < 2:
        return ""
    if surface.quality == "unknown":
        return "There are too few different best trade-offs to fit a surface to."
    if not surface.fits:
        return "No smooth surface fits the best trade-offs: they are scattered, so none is drawn."
    sentences = [_single(surface) if single else _closest(surface)]
    if solutions.logs:
        sentences.append(f"That is with a logarithmic scale for {listing(solutions.logs, most=3)}.")
    elif tails := long_tails(solutions):
        sentences.append(f"A long tail in {listing(tails, most=3)} makes that figure look smaller.")
    if 1 < len(shown) < surface.frame.varies.sum() and set(shown) <= set(goals):
        sentences.append(_picture(surface, tuple(map(goals.index, shown)), single))
    return " ".join(sentences)


def _closest(surface: Surface) -> str:
    noun = "curve" if is_curve(surface) else "surface"
    fit = f"{'well' if surface.quality == 'good' else 'roughly'}, missing by {off_by(surface.error)}"
    if form := _form(surface, noun):
        return f"The best trade-offs {form}. The fitted {noun} follows them {fit}."
    return f"The fitted {noun} follows the best trade-offs {fit}."


def _form(surface: Surface, noun: str) -> str:
    """Empty for a front of no simple shape."""
    exact = None if surface.p is None else f"{shape_of(surface.p)} {noun} (p = {surface.p:.2f})"
    if surface.family_count > 1:
        families = f"fall into {surface.family_count} separate families"
        return f"{families} on one {exact}" if exact else families
    if exact:
        return f"form a {exact}"
    # The one-p surface shows which way the front bulges if its centre lies much farther from flat than it misses.
    p = surface.single.p
    error = surface.single.residual
    count = surface.frame.varies.sum()
    if shape_of(p) != "flat" and error < min(0.08, abs(count ** (-1 / p) - 1 / count) / 2.5):
        return f"form a mostly {shape_of(p)} {noun}"
    return ""


def _single(surface: Surface) -> str:
    single = surface.single
    return (
        f"The nearest surface with a single p is {shape_of(single.p)} (p = {single.p:.2f}). "
        f"It misses the best trade-offs by {off_by(single.residual)}."
    )


def _picture(surface: Surface, axes: tuple[int, ...], single: bool) -> str:
    seen = f"The chart shows {len(axes)} of the {len(surface.frame.best)} goals"
    if single:
        return f"{seen}, and the surface where the others are at their best."
    if any(patch.kind == "body" for patch in outline(surface, axes)):
        return f"{seen}, in which the surface fills the shaded {'area' if len(axes) == 2 else 'body'}."
    return f"{seen}; the others change along what is drawn."
