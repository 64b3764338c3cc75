"""The array files of a search: its frames, its checkpoint and its result.

Shapes are checked on reading, since compiled code trusts them and a file may come from anyone.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from agemoepp.core.model.geometry import MAX_P, MIN_P, Geometry
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.search.evolution import Generation, Outcome
from agemoepp.core.search.focus import Focus
from agemoepp.problems.schema import Schema
from agemoepp.runs.search.state import State
from agemoepp.runs.storage.disk import decoding, read_arrays, write_arrays

CHECKPOINT, START, RESULT = "checkpoint.npz", "start.npz", "result.npz"
_MEMORY = "memory_"
_FOCUS: TypeAdapter[Focus | None] = TypeAdapter(Focus | None)


def frame_files(folder: Path) -> list[Path]:
    """In order. Each is named after the first generation it holds."""
    return sorted(folder.glob("frames-*.npz"))


def write_frames(folder: Path, frames: list[Generation]) -> None:
    arrays = {key: np.concatenate([getattr(frame, key) for frame in frames]) for key in ("X", "F", "violation", "rank")}
    arrays["numbers"] = np.array([frame.number for frame in frames])
    arrays["sizes"] = np.array([len(frame.X) for frame in frames])
    arrays["geometry"] = np.array([_pack_geometry(frame.geometry, frame.F.shape[1]) for frame in frames])
    write_arrays(folder / f"frames-{frames[0].number:09}.npz", arrays)


def read_frames(path: Path, schema: Schema) -> list[Generation]:
    with decoding("history"):
        arrays = read_arrays(path)
        points = _unpack_points({**arrays, "G": np.empty((len(arrays["X"]), len(schema.constraints)))}, "", schema)
        rank, ends = arrays["rank"].astype(np.int64).reshape(len(points)), np.cumsum(arrays["sizes"])
        rows = [slice(end - size, end) for end, size in zip(ends, arrays["sizes"], strict=True)]
        return [
            Generation(
                int(number), points.X[r], points.F[r], points.violation[r], rank[r], _unpack_geometry(fit, schema)
            )
            for number, r, fit in zip(arrays["numbers"], rows, arrays["geometry"], strict=True)
        ]


def write_checkpoint(path: Path, state: State) -> None:
    facts = {
        "budgeted": state.budgeted,
        "generation": state.generation,
        "evaluations": state.evaluations,
        "failures": state.failures,
        "random": state.random,
        "focus": _FOCUS.dump_python(state.focus, mode="json"),
    }
    arrays = {**_pack_points(state.population, "population_"), **_pack_points(state.archive, "archive_")}
    arrays |= {_MEMORY + key: values for key, values in state.memory.items()}
    geometry = _pack_geometry(state.geometry, state.population.F.shape[1])
    write_arrays(path, {**arrays, "rank": state.rank, "geometry": geometry, "state": np.array(json.dumps(facts))})


def read_checkpoint(path: Path, schema: Schema) -> State:
    with decoding("checkpoint"):
        arrays = read_arrays(path)
        facts, population = json.loads(str(arrays["state"])), _unpack_points(arrays, "population_", schema)
        if not len(population):
            raise ValueError("no population")
        return State(
            budgeted=bool(facts.get("budgeted")),
            generation=int(facts["generation"]),
            evaluations=int(facts["evaluations"]),
            failures={str(reason): int(count) for reason, count in facts["failures"].items()},
            random=facts["random"],
            focus=_FOCUS.validate_python(facts["focus"]),
            population=population,
            archive=_unpack_points(arrays, "archive_", schema),
            rank=arrays["rank"].astype(np.int64).reshape(len(population)),
            geometry=_unpack_geometry(arrays["geometry"], schema),
            memory={key.removeprefix(_MEMORY): values for key, values in arrays.items() if key.startswith(_MEMORY)},
        )


def write_outcome(folder: Path, outcome: Outcome) -> None:
    arrays = {"geometry": _pack_geometry(outcome.geometry, outcome.front.F.shape[1]), "tiny_spot": outcome.tiny_spot}
    if outcome.improving is not None:
        arrays["improving"] = outcome.improving
    for part in ("front", "archive", "misses"):
        arrays |= _pack_points(getattr(outcome, part), f"{part}_")
    write_arrays(folder / RESULT, arrays)


def read_outcome(folder: Path, schema: Schema) -> Outcome:
    with decoding("result"):
        arrays = read_arrays(folder / RESULT)
        front, archive, misses = (_unpack_points(arrays, f"{part}_", schema) for part in ("front", "archive", "misses"))
        geometry = _unpack_geometry(arrays["geometry"], schema)
        improving = bool(arrays["improving"]) if "improving" in arrays else None
        return Outcome(front, archive, geometry, misses, improving, bool(arrays.get("tiny_spot")))


def _pack_points(points: Points, prefix: str) -> dict[str, Any]:
    return {prefix + key: getattr(points, key) for key in ("X", "F", "G", "violation")} | points.outputs.packed(prefix)


def _unpack_points(arrays: dict[str, Any], prefix: str, schema: Schema) -> Points:
    size = len(arrays[prefix + "X"])
    shapes = {
        "X": [len(schema.variables)],
        "F": [len(schema.objectives)],
        "G": [len(schema.constraints)],
        "violation": [],
    }
    X, F, G, violation = (
        np.ascontiguousarray(arrays[prefix + key], float).reshape(size, *rest) for key, rest in shapes.items()
    )
    points = Points(X, F, G, violation, Outputs.unpacked(arrays, prefix, size))
    lower, upper = np.array([(variable.lower, variable.upper) for variable in schema.variables]).T
    if not (((lower <= points.X) & (upper >= points.X)).all() and np.isfinite(points.F[points.violation == 0]).all()):
        raise ValueError("values out of range")
    return points


def _pack_geometry(geometry: Geometry | None, n_obj: int) -> Any:
    """p, residual, fallback, then the ideal, the scale, the central point and the extremes; or all NaN."""
    if geometry is None:
        return np.full(3 + n_obj * (n_obj + 3), np.nan)
    head = [geometry.p, geometry.residual, geometry.fallback]
    return np.concatenate([head, geometry.ideal, geometry.scale, geometry.central, geometry.extremes.ravel()])


def _unpack_geometry(packed: Any, schema: Schema) -> Geometry | None:
    n_obj = len(schema.objectives)
    rows = packed[3:].astype(float).reshape(n_obj + 3, n_obj)
    if np.isnan(packed[0]):
        return None
    if not (MIN_P / 2 < packed[0] < MAX_P * 2 and np.isfinite(rows).all() and (rows[1] > 0).all()):
        raise ValueError("not a surface")
    return Geometry(float(packed[0]), rows[0], rows[1], float(packed[1]), rows[3:], rows[2], bool(packed[2]))
