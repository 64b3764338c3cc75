"""Failures, every kind of variable and rule, and outputs that come and go."""

import numpy as np

bounds = {"x": (0, 1), "rate": (0.001, 10, "log"), "n": range(1, 6), "coated": bool, "size": [4, 6.5, 10]}
objectives = {"cost": "minimize", "gain": "maximize"}
constraints = {"mesh": "<= 45", "solver": "== converged", "safe": True, "pair": "== 0.5 ± 0.45"}


def evaluate(x, rate, n, coated, size):
    if n == 3:
        raise ValueError("no mesh")
    return {
        "cost": np.nan if x > 0.9 else x * size + coated + rate,
        "gain": x * n + np.log(rate),
        "mesh": x * np.arange(60),
        "solver": "converged" if rate < 5 else "diverged",
        "safe": x > 0.05,
        "pair": [x, 1 - x],
        **({"coat": {"kind": "zinc", "mass": size / 3}} if coated else {}),
    }
