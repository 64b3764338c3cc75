"""Models of every goal and constraint, and of where evaluations fail: a Gaussian process on each warped output.

Notation:
    X: (n, D) designs, in the user's units.
    U: (n, d) the same as the processes' inputs.
    y: (n,) one output in its own units, and w the same after its warp.
    theta: (D + 3,) the hyperparameters of one process.
"""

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
    maximum_a_posteriori,
    negative_log_posterior,
    prior_mean,
)
from agemoepp.core.search.budget.warps import KINDS, PLAIN, Warp

#: Hyperparameters are fitted on at most this many rows.
FITTED_ROWS = 120
#: Predictions are made from at most this many rows.
MODELLED_ROWS = 400
#: An output's hyperparameters are fitted again when the rows have grown by this factor.
GROWTH = 1.2


def inputs_of(space: Space, X: Floats) -> Inputs:
    """Numbers by their place in their range, and a choice of three or more as one column per option."""
    U = space.to_unit(X) - 0.5
    one_hot = (space.kinds == CHOICE) & (space.upper - space.lower > 1)
    columns = [U[:, ~one_hot]]
    variable = [np.flatnonzero(~one_hot)]
    for j in np.flatnonzero(one_hot):
        options = np.arange(space.lower[j], space.upper[j] + 1)
        columns.append((X[:, [j]] == options) * np.sqrt(0.5))
        variable.append(np.full(len(options), j))
    return Inputs(np.hstack(columns), np.concatenate(variable))


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """What is slow to find for an output, and so kept between batches. It was found at `rows` evaluations."""

    rows: int
    warp: int
    theta: Floats

    def packed(self) -> Floats:
        return np.append([self.rows, self.warp], self.theta)

    @staticmethod
    def unpacked(values: Floats) -> "Hyperparameters":
        rows, warp = values[:2]
        return Hyperparameters(int(rows), int(warp), values[2:])


class OutputModel:
    """The model of one output."""

    def __init__(self, inputs: Inputs, y: Floats, fit: Hyperparameters) -> None:
        self.warp = _warp(fit.warp, y)
        self._warped = self.warp.forward(y)
        self.process = GaussianProcess(inputs, self._warped, fit.theta)

    @property
    def skill(self) -> float:
        """Leave-one-out R²: the share of the variance explained when each row is predicted from the others."""
        if not np.ptp(self._warped):
            return 1.0
        return float(1 - np.mean(np.square(self.process.leave_one_out - self._warped)) / self._warped.var())

    def values(self, U: Floats, deviations: float = 0.0) -> Floats:
        """The prediction at each row, moved by so many standard deviations."""
        mean, deviation = self.process.predict(U)
        return self.unwarped(mean + deviations * deviation)

    def unwarped(self, w: Floats) -> Floats:
        """In the output's own units, and no further beyond the known values than they span."""
        span = np.ptp(self._warped)
        return self.warp.inverse(np.clip(w, self._warped.min() - span, self._warped.max() + span))

    def room(self, U: Floats) -> Floats:
        """How many standard deviations the prediction lies below 0."""
        mean, deviation = self.process.predict(U)
        warped_zero = self.warp.forward(np.zeros(1))
        return np.clip((warped_zero - mean + 1e-12) / np.maximum(deviation, 1e-15), -1e6, 1e6)


class Surrogate:
    """Fitted to the evaluated `points`, of which some must have succeeded.

    `limits` holds the constraints, then the chance of failing less one half; each is met where at most 0.
    `earlier` are the `fits` of the last model of the same search, which spare most of the fitting.
    """

    def __init__(self, space: Space, points: Points, earlier: tuple[Hyperparameters, ...] = ()) -> None:
        self.space = space
        n_obj = points.F.shape[1]
        inputs = inputs_of(space, points.X)
        succeeded = np.isfinite(points.violation)
        #: The rows of `points` that the goals and constraints are modelled on.
        self.rows = _training_rows(points, np.flatnonzero(succeeded), MODELLED_ROWS)
        outputs = [(self.rows, column) for column in np.hstack([points.F, points.G]).T]
        outputs.append((_thinned(np.arange(len(points)), MODELLED_ROWS), 0.5 - succeeded))
        if len(earlier) != len(outputs):
            earlier = (Hyperparameters(0, PLAIN, prior_mean(len(space.lower))),) * len(outputs)
        fits = []
        models = []
        for place, (rows, column) in enumerate(outputs):
            y = np.clip(column[rows], -1e100, 1e100)
            fit = earlier[place]
            if len(points) >= GROWTH * fit.rows and np.ptp(y):
                sample = _thinned(np.arange(len(rows)), FITTED_ROWS)
                fit = _refitted(inputs.take(rows[sample]), y[sample], fit, len(points))
            fits.append(fit)
            # A limit that is constant and met needs no model.
            if place < n_obj or y.max() > 0 or np.ptp(y):
                models.append(OutputModel(inputs.take(rows), y, fit))
        self.fits = tuple(fits)
        self.goals = models[:n_obj]
        self.limits = models[n_obj:]

    def predict(self, X: Floats, deviations: float = 0.0) -> Floats:
        """The goals at each row, moved by so many standard deviations."""
        U = inputs_of(self.space, X).values
        return np.column_stack([goal.values(U, deviations) for goal in self.goals])

    def draws(self, X: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Possible values by draw, row and goal. They come in antithetic pairs, which steadies their mean."""
        U = inputs_of(self.space, X).values
        columns = []
        for goal in self.goals:
            normals = rng.normal(size=(count // 2, len(X)))
            columns.append(goal.unwarped(goal.process.draws(U, np.vstack([normals, -normals]))))
        return np.stack(columns, axis=-1)

    def smoothed(self) -> Floats:
        """The goals at the modelled rows, without their noise."""
        return np.column_stack([goal.warp.inverse(goal.process.smoothed) for goal in self.goals])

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


def _refitted(inputs: Inputs, y: Floats, fit: Hyperparameters, evaluations: int) -> Hyperparameters:
    """The most probable warp and `theta`. That is fitted only for the warp in use and for the best other one."""

    def loss_without_refitting(warp: Warp) -> float:
        value, _ = negative_log_posterior(fit.theta, inputs, warp.forward(y))
        return value - warp.log_jacobian(y)

    current = _warp(fit.warp, y)
    starts = [(current, fit.theta)]
    others = [warp for kind in KINDS if kind != current.kind and (warp := Warp.suited(kind, y))]
    if others:
        halfway_to_prior = (fit.theta + prior_mean(len(fit.theta) - VARIANCES)) / 2
        starts.append((min(others, key=loss_without_refitting), halfway_to_prior))
    losses = {}
    for warp, start in starts:
        theta, value = maximum_a_posteriori(inputs, warp.forward(y), start, steps=25)
        losses[Hyperparameters(evaluations, warp.kind, theta)] = value - warp.log_jacobian(y)
    return min(losses, key=losses.__getitem__)


def _thinned(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.int64)]


def _training_rows(points: Points, rows: Ints, most: int) -> Ints:
    """At most `most` of `rows`: half of them the best, and half from all the rest."""
    if len(rows) <= most:
        return rows
    scatter = np.arange(len(rows)) * 0.618034 % 1  # so that a large front is not taken from one end
    order = rows[np.lexsort((scatter, pareto_ranks(points.F[rows]), points.violation[rows]))]
    half = most // 2
    of_the_rest = _thinned(np.sort(order[half:]), half)
    return np.sort(np.append(order[:half], of_the_rest))
