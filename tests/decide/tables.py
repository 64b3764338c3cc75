import numpy as np
import pandas as pd

from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column


def table(roles, **data):
    """`roles` has a letter per column: - minimise, + maximise, v variable, l label, g group."""
    frame = pd.DataFrame(data)
    names = {"-": "minimize", "+": "maximize", "v": "variable", "l": "label", "g": "group"}
    units = {"mass": "kg", "cost": "€"}
    columns = (
        Column(name=name, role=names[role], unit=units.get(name, "")) for name, role in zip(data, roles, strict=True)
    )
    return Solutions(frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="solution")), tuple(columns))


def bikes():
    return table(
        "--+v",
        cost=[100, 200, 300, 500.0],
        mass=[20, 12, 11, 10.0],
        range=[10, 40, 60, 50.0],
        frame=["steel", "steel", "alloy", "carbon"],
    )


def sphere(size=60, seed=0):
    cloud = np.abs(np.random.default_rng(seed).normal(size=(size, 3)))
    return np.vstack([cloud / np.linalg.norm(cloud, axis=1, keepdims=True), np.eye(3)])
