"""The array files of a search: its frames, its checkpoint and its result.

Shapes are checked on reading, since compiled code trusts them and a file may come from anyone.
"""

import json
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import TypeAdapter

from agemoepp.core.arrays import Floats
from agemoepp.core.model.geometry import MAX_P, MIN_P, Geometry
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.search.engine import Aid, Generation, Outcome
from agemoepp.core.search.focus import Focus
from agemoepp.problems.schema import Schema
from agemoepp.runs.search.state import State
from agemoepp.runs.storage.disk import decoding, read_arrays, write_arrays

CHECKPOINT = "checkpoint.npz"
#: The checkpoint of the search that this one goes on from.
START = "start.npz"
RESULT = "result.npz"
_MEMORY = "memory_"
_FOCUS: TypeAdapter[Focus | None] = TypeAdapter(Focus | None)


def frame_files(folder: Path) -> list[Path]:
    """In order. Each is named after the first generation it holds."""
    return sorted(folder.glob("frames-*.npz"))


def first_generation_in(frame_file: Path) -> int:
    return int(frame_file.stem.removeprefix("frames-"))


def write_frames(folder: Path, frames: list[Generation]) -> None:
    arrays = {key: np.concatenate([getattr(frame, key) for frame in frames]) for key in ("X", "F", "violation", "rank")}
    arrays["numbers"] = np.array([frame.number for frame in frames])
    arrays["sizes"] = np.array([len(frame.X) for frame in frames])
    arrays["geometry"] = np.array([_pack_geometry(frame.geometry, frame.F.shape[1]) for frame in frames])
    write_arrays(folder / f"frames-{frames[0].number:09}.npz", arrays)


def read_frames(path: Path, schema: Schema) -> list[Generation]:
    with decoding("history"):
        arrays = read_arrays(path)
        arrays["G"] = np.empty((len(arrays["X"]), len(schema.constraints)))  # which a frame does without
        points = _unpack_points(arrays, "", schema)
        rank = arrays["rank"].astype(np.int64).reshape(len(points))
        frames = []
        end = 0
        for number, size, packed in zip(arrays["numbers"], arrays["sizes"], arrays["geometry"], strict=True):
            rows = slice(end, end + size)
            end += size
            geometry = _unpack_geometry(packed, schema)
            frames.append(
                Generation(int(number), points.X[rows], points.F[rows], points.violation[rows], rank[rows], geometry)
            )
        return frames


def write_checkpoint(path: Path, state: State) -> None:
    facts = {
        "budgeted": state.keeps_every_design,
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
        facts = json.loads(str(arrays["state"]))
        population = _unpack_points(arrays, "population_", schema)
        if not len(population):
            raise ValueError("no population")
        return State(
            keeps_every_design=bool(facts.get("budgeted")),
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
    if outcome.optimal:
        arrays |= {"optimal": True, "complete": outcome.complete}
    if outcome.aid is not None:
        arrays[f"aid_{outcome.aid}"] = True
    for part in ("front", "archive", "misses"):
        arrays |= _pack_points(getattr(outcome, part), f"{part}_")
    write_arrays(folder / RESULT, arrays)


def read_outcome(folder: Path, schema: Schema) -> Outcome:
    with decoding("result"):
        arrays = read_arrays(folder / RESULT)
        return Outcome(
            front=_unpack_points(arrays, "front_", schema),
            archive=_unpack_points(arrays, "archive_", schema),
            geometry=_unpack_geometry(arrays["geometry"], schema),
            misses=_unpack_points(arrays, "misses_", schema),
            improving=bool(arrays["improving"]) if "improving" in arrays else None,
            tiny_spot=bool(arrays.get("tiny_spot")),
            optimal=bool(arrays.get("optimal")),
            complete=bool(arrays.get("complete")),
            aid=next((aid for aid in get_args(Aid) if f"aid_{aid}" in arrays), None),
        )


def _pack_points(points: Points, prefix: str) -> dict[str, Any]:
    return {prefix + key: getattr(points, key) for key in ("X", "F", "G", "violation")} | points.outputs.packed(prefix)


def _unpack_points(arrays: dict[str, Any], prefix: str, schema: Schema) -> Points:
    size = len(arrays[prefix + "X"])

    def shaped(key: str, *width: int) -> Floats:
        return np.ascontiguousarray(arrays[prefix + key], float).reshape(size, *width)

    X = shaped("X", len(schema.variables))
    F = shaped("F", len(schema.objectives))
    G = shaped("G", len(schema.constraints))
    violation = shaped("violation")
    lower, upper = np.array([(variable.lower, variable.upper) for variable in schema.variables]).T
    within_bounds = ((lower <= X) & (upper >= X)).all()
    if not (within_bounds and np.isfinite(F[violation == 0]).all()):
        raise ValueError("values out of range")
    return Points(X, F, G, violation, Outputs.unpacked(arrays, prefix, size))


def _pack_geometry(geometry: Geometry | None, n_obj: int) -> Any:
    """p, residual, fallback, then the ideal, the scale, the central point and the extremes; or all NaN."""
    if geometry is None:
        return np.full(3 + n_obj * (n_obj + 3), np.nan)
    head = [geometry.p, geometry.residual, geometry.fallback]
    return np.concatenate([head, geometry.ideal, geometry.scale, geometry.central, geometry.extremes.ravel()])


def _unpack_geometry(packed: Any, schema: Schema) -> Geometry | None:
    n_obj = len(schema.objectives)
    p, residual, fallback = packed[:3]
    rows = packed[3:].astype(float).reshape(n_obj + 3, n_obj)
    if np.isnan(p):
        return None
    ideal, scale, central = rows[:3]
    if not (MIN_P / 2 < p < MAX_P * 2 and np.isfinite(rows).all() and (scale > 0).all()):
        raise ValueError("not a surface")
    return Geometry(float(p), ideal, scale, float(residual), rows[3:], central, bool(fallback))
