"""The problems, as pymoo has them or written from their formulas."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from agemoepp.core.arrays import Floats
from agemoepp.core.model.space import CHOICE, INTEGER, REAL
from agemoepp.problems.builtin.fronts import lattice

LINE = np.linspace(0, 1, 1001)


class Written(Problem):
    """`function` takes rows of variables and returns pymoo's F, G and H. `front` samples the true front."""

    def __init__(
        self,
        function: Callable[[Floats], dict[str, Any]],
        lower: Any,
        upper: Any,
        kinds: Any = REAL,
        front: Floats | None = None,
    ) -> None:
        lower, upper, self.kinds = (np.array(each) for each in np.broadcast_arrays(lower, upper, kinds))
        self.function = function
        self.front = front
        sizes = {key: np.column_stack(value).shape[1] for key, value in function(upper[None] * 1.0).items()}
        super().__init__(
            len(lower), sizes["F"], sizes.get("G", 0), sizes.get("H", 0), xl=lower.astype(float), xu=upper.astype(float)
        )

    def _evaluate(self, x: Floats, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
        X = np.where(self.kinds == REAL, x, np.rint(x.astype(float)))
        out.update({key: np.column_stack(value) for key, value in self.function(X).items()})


def _octant() -> Floats:
    directions = lattice(3, 60)
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def uf(number: int, size: int = 30) -> Written:
    """Problems 1, 2, 4 and 7 of the CEC 2009 competition, whose best variables follow a curve."""
    j = np.arange(2, size + 1)

    def function(X: Floats) -> dict[str, Any]:
        x = X[:, :1]
        angle = 6 * np.pi * x + j * np.pi / size
        curve = np.sin(angle)
        if number == 2:
            radius = 0.3 * x**2 * np.cos(4 * angle) + 0.6 * x
            curve = radius * np.where(j % 2, np.cos(angle), np.sin(angle))
        y = np.abs(X[:, 1:] - curve)
        cost = y / (1 + np.exp(2 * y)) if number == 4 else y**2
        first, second = shape(x[:, 0])
        return {"F": [first + 2 * cost[:, 1::2].mean(1), second + 2 * cost[:, ::2].mean(1)]}

    def shape(x: Floats) -> tuple[Floats, Floats]:
        return {4: (x, 1 - x**2), 7: (x**0.2, 1 - x**0.2)}.get(number, (x, 1 - np.sqrt(x)))

    reach = 2 if number == 4 else 1
    return Written(function, [0] + [-reach] * (size - 1), [1] + [reach] * (size - 1), front=np.transpose(shape(LINE)))


def _rotation(size: int, seed: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size))).Q


def rotated_ellipsoids(size: int, n_obj: int, condition: float, seed: int) -> Written:
    """Distances to `n_obj` centres, measured along turned axes whose weights differ by `condition`."""
    stretch = _rotation(size, seed) * np.sqrt(condition) ** np.linspace(0, 1, size)
    centres = np.random.default_rng(seed + 1).uniform(-2, 2, (n_obj, size))

    def function(X: Floats) -> dict[str, Any]:
        return {"F": [np.linalg.norm((X - centre) @ stretch, axis=1) for centre in centres]}

    front = np.column_stack(function(lattice(n_obj, 1000 if n_obj == 2 else 60) @ centres)["F"])
    return Written(function, np.full(size, -5), 5, front=front)


def rotated_valley(size: int = 10) -> Written:
    """A convex front at the bottom of a narrow valley that follows no axis."""
    turn = _rotation(size - 1, 3)
    weights = 1000 ** np.linspace(0, 1, size - 1)

    def function(X: Floats) -> dict[str, Any]:
        g = 1 + (((X[:, 1:] - 0.4) @ turn) ** 2 * weights).sum(1)
        return {"F": [X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))]}

    return Written(function, np.zeros(size), 1, front=np.column_stack([LINE, 1 - np.sqrt(LINE)]))


def on_a_sphere() -> Written:
    def function(X: Floats) -> dict[str, Any]:
        waste = ((X[:, 3:] - 0.5) ** 2).sum(1)
        return {"F": list(X[:, :3].T + waste), "H": [(X[:, :3] ** 2).sum(1) - 1]}

    return Written(function, 0, [1.5] * 3 + [1] * 3, front=_octant())


def in_a_thin_shell() -> Written:
    """The sphere again, written as an inequality, so that nothing says it is an equality."""
    sphere = on_a_sphere()

    def function(X: Floats) -> dict[str, Any]:
        values = sphere.function(X)
        (gap,) = values["H"]
        return {"F": values["F"], "G": [np.abs(gap) - 1e-3]}

    return Written(function, sphere.xl, sphere.xu, front=sphere.front)


def on_two_surfaces() -> Written:
    """Two equalities that no polynomial describes, which tie two variables to the first."""

    def function(X: Floats) -> dict[str, Any]:
        x, y, z = X[:, :3].T
        waste = ((X[:, 3:] - 0.3) ** 2).sum(1)
        return {"F": [x + waste, y + waste], "H": [y - np.exp(-3 * x), np.sin(2 * z) - x * y - 0.2]}

    return Written(function, np.zeros(8), 1, front=np.column_stack([LINE, np.exp(-3 * LINE)]))


def of_fixed_volume() -> Written:
    """Two sides of a box against each other, with the product of all five fixed."""

    def function(X: Floats) -> dict[str, Any]:
        return {"F": [X[:, 0], X[:, 1]], "H": [X.prod(1) - 8]}

    side = np.geomspace(0.5, 2, 1001)
    return Written(function, np.full(5, 0.2), 2, front=np.column_stack([side, 1 / side]))


def knapsack(items: int, n_obj: int, seed: int) -> Written:
    """Zitzler and Thiele's form: a sack per objective, each holding half of the items' weight."""
    profits, weights = np.random.default_rng(seed).integers(10, 101, (2, n_obj, items))

    def function(X: Floats) -> dict[str, Any]:
        return {"F": list(-profits @ X.T), "G": list(weights @ X.T - weights.sum(1, keepdims=True) / 2)}

    return Written(function, np.zeros(items), 1, CHOICE)


def mixed_frame(members: int = 6) -> Written:
    """Cost against sag. Each member has a real depth, a whole number of plates and one of four materials."""
    price, stiffness, strength = np.array([[1.0, 2.6, 0.5, 6.0], [2.0, 4.0, 0.7, 7.0], [3.0, 2.0, 1.5, 8.0]])
    load = np.linspace(1, 4, members)

    def function(X: Floats) -> dict[str, Any]:
        depth, plates, material = np.split(X, 3, axis=1)
        kind = material.astype(int)
        cost = (price[kind] * depth * plates + 0.3 * plates).sum(1)
        sag = (load / (stiffness[kind] * plates * depth**3)).sum(1)
        stress = load / (plates * depth**2) - strength[kind]
        return {"F": [np.log(cost), np.log(sag)], "G": [*stress.T, depth.sum(1) - 1.2 * members]}

    lower, upper, kinds = np.repeat([[0.3, 1, 0], [2, 8, 3], [REAL, INTEGER, CHOICE]], members, axis=1)
    return Written(function, lower, upper, kinds.astype(int))


def mixed_plant(units: int = 8) -> Written:
    """Cost and fumes against output. Each unit is on or off, with a whole size and a real load."""
    build, fuel, fumes = np.random.default_rng(7).uniform(0.5, 2, (3, units))

    def function(X: Floats) -> dict[str, Any]:
        on, size, load = np.split(X, 3, axis=1)
        output = on * size * load
        cost = (on * build * size**0.7 + fuel * output * (1 + (load - 0.7) ** 2)).sum(1)
        return {"F": [cost, (fumes * output * load).sum(1), -output.sum(1)], "G": [on.sum(1) - 5, 5 - output.sum(1)]}

    lower, upper, kinds = np.repeat([[0, 1, 0.2], [1, 10, 1], [CHOICE, INTEGER, REAL]], units, axis=1)
    return Written(function, lower, upper, kinds.astype(int))


def _stock(name: str, *arguments: Any, **options: Any) -> Callable[[], Problem]:
    return partial(get_problem, name, *arguments, **options)


DEVELOPED_ON: dict[str, Callable[[], Problem]] = {
    "MW2": _stock("mw2"),
    "MW5": _stock("mw5"),
    "MW9": _stock("mw9"),
    "MW11": _stock("mw11"),
    "DAS-CMOP1": _stock("dascmop1", 8),
    "DAS-CMOP5": _stock("dascmop5", 8),
    "DC2-DTLZ1": _stock("dc2dtlz1"),
    "DC3-DTLZ1": _stock("dc3dtlz1"),
    "WFG1": _stock("wfg1", n_var=12, n_obj=3),
    "WFG2": _stock("wfg2", n_var=12, n_obj=2),
    "WFG8": _stock("wfg8", n_var=12, n_obj=3),
    "UF1": partial(uf, 1),
    "UF4": partial(uf, 4),
    "rotated ellipsoids": partial(rotated_ellipsoids, 10, 2, 1000, 0),
    "rotated valley": rotated_valley,
    "on a sphere": on_a_sphere,
    "on two surfaces": on_two_surfaces,
    "in a thin shell": in_a_thin_shell,
    "OSY": _stock("osy"),
    "knapsack 100": partial(knapsack, 100, 2, 0),
    "mixed frame": mixed_frame,
}
#: No part or parameter of `tuned` was chosen by its results on these.
SET_ASIDE: dict[str, Callable[[], Problem]] = {
    "MW7": _stock("mw7"),
    "MW8": _stock("mw8"),
    "DAS-CMOP2": _stock("dascmop2", 4),
    "DC1-DTLZ3": _stock("dc1dtlz3"),
    "WFG6": _stock("wfg6", n_var=12, n_obj=2),
    "UF7": partial(uf, 7),
    "three rotated ellipsoids": partial(rotated_ellipsoids, 12, 3, 100, 5),
    "of fixed volume": of_fixed_volume,
    "knapsack 250": partial(knapsack, 250, 2, 1),
    "mixed plant": mixed_plant,
}
PROBLEMS = DEVELOPED_ON | SET_ASIDE
