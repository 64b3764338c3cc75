"""Models of every goal and constraint, and of where evaluations fail."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import CHOICE, Space
from agemoepp.core.numeric.dominance import pareto_ranks
from agemoepp.core.search.budget.gaussian_process import (
    VARIANCES,
    GaussianProcess,
    Inputs,
    fit_settings,
    misfit,
    usual_settings,
)
from agemoepp.core.search.budget.warps import KINDS, PLAIN, Warp

#: Settings are fitted on at most this many rows, and predictions made from at most this many.
FITTED_ROWS, MODELLED_ROWS = 120, 400
#: An output's settings are fitted again when the rows have grown by this factor.
GROWTH = 1.2


def inputs_of(space: Space, X: Floats) -> Inputs:
    """Numbers by their place in their range, and a choice of three or more as one column per option."""
    U = space.to_unit(X) - 0.5
    many = (space.kinds == CHOICE) & (space.upper - space.lower > 1)
    columns, variable = [U[:, ~many]], [np.flatnonzero(~many)]
    for j in np.flatnonzero(many):
        options = np.arange(space.lower[j], space.upper[j] + 1)
        columns.append((X[:, [j]] == options) * np.sqrt(0.5))
        variable.append(np.full(len(options), j))
    return Inputs(np.hstack(columns), np.concatenate(variable))


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """What is slow to find for an output, and so kept between batches. It was found at `rows` evaluations."""

    rows: int
    warp: int
    settings: Floats

    def packed(self) -> Floats:
        return np.append([self.rows, self.warp], self.settings)

    @staticmethod
    def unpacked(values: Floats) -> "Hyperparameters":
        return Hyperparameters(int(values[0]), int(values[1]), values[2:])


class OutputModel:
    """The model of one output."""

    def __init__(self, inputs: Inputs, y: Floats, fit: Hyperparameters) -> None:
        self.warp = _warp(fit.warp, y)
        self._warped = self.warp.forward(y)
        self.process = GaussianProcess(inputs, self._warped, fit.settings)

    @property
    def skill(self) -> float:
        """The share of the variance that is explained when each row is predicted from the others."""
        if not np.ptp(self._warped):
            return 1.0
        return float(1 - np.mean(np.square(self.process.left_out - self._warped)) / self._warped.var())

    def values(self, U: Floats, deviations: float = 0.0) -> Floats:
        """The prediction at each row, moved by so many standard deviations."""
        mean, deviation = self.process.predict(U)
        return self.unwarped(mean + deviations * deviation)

    def unwarped(self, w: Floats) -> Floats:
        """In the output's own units, and no further beyond the known values than they span."""
        span = np.ptp(self._warped)
        return self.warp.back(np.clip(w, self._warped.min() - span, self._warped.max() + span))

    def room(self, U: Floats) -> Floats:
        """How many standard deviations the prediction lies below 0."""
        mean, deviation = self.process.predict(U)
        return np.clip((self.warp.forward(np.zeros(1)) - mean + 1e-12) / np.maximum(deviation, 1e-15), -1e6, 1e6)


class Surrogate:
    """Fitted to the evaluated `points`, of which some must have succeeded.

    `limits` holds the constraints, then the chance of failing less one half; each is met where at most 0.
    `earlier` are the `fits` of the last model of the same search, which spare most of the fitting.
    """

    def __init__(self, space: Space, points: Points, earlier: tuple[Hyperparameters, ...] = ()) -> None:
        self.space = space
        inputs, worked = inputs_of(space, points.X), np.isfinite(points.violation)
        #: The rows of `points` that the goals and constraints are modelled on.
        self.rows = _telling_rows(points, np.flatnonzero(worked), MODELLED_ROWS)
        columns = [(self.rows, y) for y in np.hstack([points.F, points.G]).T]
        columns.append((_thinned(np.arange(len(points)), MODELLED_ROWS), 0.5 - worked))
        fits, outputs = [], []
        earlier = earlier if len(earlier) == len(columns) else ()
        for place, (rows, y) in enumerate(columns):
            fit = earlier[place] if earlier else Hyperparameters(0, PLAIN, usual_settings(len(space.lower)))
            known = np.clip(y[rows], -1e100, 1e100)
            if len(points) >= GROWTH * fit.rows and np.ptp(known):
                sample = _thinned(np.arange(len(rows)), FITTED_ROWS)
                fit = Hyperparameters(len(points), *_refitted(inputs.take(rows[sample]), known[sample], fit))
            fits.append(fit)
            if place < points.F.shape[1] or known.max() > 0 or np.ptp(known):
                outputs.append(OutputModel(inputs.take(rows), known, fit))
        self.fits = tuple(fits)
        self.goals, self.limits = outputs[: points.F.shape[1]], outputs[points.F.shape[1] :]

    def predict(self, X: Floats, deviations: float = 0.0) -> Floats:
        """The goals at each row, moved by so many standard deviations."""
        U = inputs_of(self.space, X).values
        return np.column_stack([goal.values(U, deviations) for goal in self.goals])

    def draws(self, X: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Possible values by draw, row and goal. Half of the draws mirror the others, which steadies their mean."""
        U, columns = inputs_of(self.space, X).values, []
        for goal in self.goals:
            normals = rng.normal(size=(count // 2, len(X)))
            columns.append(goal.unwarped(goal.process.draws(U, np.vstack([normals, -normals]))))
        return np.stack(columns, axis=-1)

    def smoothed(self) -> Floats:
        """The goals at the modelled rows, without their noise."""
        return np.column_stack([goal.warp.back(goal.process.smoothed) for goal in self.goals])

    def room(self, X: Floats) -> Floats:
        """By how many standard deviations each row is predicted to meet each limit."""
        U = inputs_of(self.space, X).values
        return np.column_stack([np.empty((len(X), 0)), *(limit.room(U) for limit in self.limits)])

    def log_chance(self, X: Floats) -> Floats:
        """The logarithm of the chance that each row can be evaluated and is feasible."""
        return np.asarray(log_ndtr(self.room(X)).sum(axis=1))


def _warp(kind: int, y: Floats) -> Warp:
    warp = Warp.suited(kind, y)
    return _warp(PLAIN, y) if warp is None else warp


def _refitted(inputs: Inputs, y: Floats, fit: Hyperparameters) -> tuple[int, Floats]:
    """The most probable warp and settings. Only the warp in use and its best rival have their settings fitted."""
    usual, current = usual_settings(len(fit.settings) - VARIANCES), _warp(fit.warp, y)
    trials = [(current, fit.settings)]
    rivals = [warp for kind in KINDS if kind != current.kind and (warp := Warp.suited(kind, y))]
    if rivals:
        rival = min(rivals, key=lambda warp: misfit(fit.settings, inputs, warp.forward(y))[0] - warp.log_slope(y))
        trials.append((rival, (fit.settings + usual) / 2))
    results = []
    for warp, start in trials:
        settings, value = fit_settings(inputs, warp.forward(y), start, 25)
        results.append((value - warp.log_slope(y), warp.kind, settings))
    return min(results, key=lambda result: result[0])[1:]


def _thinned(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.int64)]


def _telling_rows(points: Points, rows: Ints, most: int) -> Ints:
    """At most `most` of `rows`: half of them the best, and half from all the rest."""
    if len(rows) <= most:
        return rows
    scatter = np.arange(len(rows)) * 0.618034 % 1  # so that a large front is not taken from one end
    order = rows[np.lexsort((scatter, pareto_ranks(points.F[rows]), points.violation[rows]))]
    return np.sort(np.append(order[: most // 2], _thinned(np.sort(order[most // 2 :]), most // 2)))
