"""The part of a fitted surface that its solutions cover, as lines and triangles in two or three objectives.

Notation:
    Z: (N, M) one family's solutions, in the unit cube.
    places: Their coordinates along a line, (N,), or in a plane, (N, 2).
    faces: (T, 3) triangles, as rows of the vertices.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import ConvexHull, Delaunay, KDTree

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.front.clusters import spacing, spanning_tree, spread_out
from agemoepp.core.front.surface import Surface

#: How far a drawing reaches past its solutions, as a share of the ranges.
MARGIN = 0.02
#: How thick a curve or a sheet may be, likewise.
THIN = 0.02
#: Two directions across the diagonal of a cube.
_ACROSS = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])
Kind = Literal["curve", "sheet", "body"]


@dataclass(frozen=True, eq=False)
class Patch:
    """One family's share of the surface.

    A curve's `points` are in order, with NaN at each break. A body is the shadow that a surface in more objectives
    casts in those shown. In two objectives its `points` go round it; in three it has `faces`, as a sheet has.
    """

    kind: Kind
    points: Floats
    faces: Ints = field(default_factory=lambda: np.empty((0, 3), dtype=np.int64))


@lru_cache(maxsize=32)
def outline(surface: Surface, axes: tuple[int, ...]) -> tuple[Patch, ...]:
    """A patch for each family, in the objectives `axes` and their own units. Empty where no surface fits."""
    if not surface.fits:
        return ()
    frame = surface.frame
    patches = []
    for family in range(surface.family_count):
        Z = surface.families.points[surface.families.labels == family]
        unit = _patch(surface, Z, axes)
        patches.append(replace(unit, points=frame.best[list(axes)] + unit.points * frame.ranges[list(axes)]))
    return tuple(patches)


@lru_cache(maxsize=32)
def is_curve(surface: Surface) -> bool:
    """Whether every family of the front is a curve, as with two objectives it must be."""
    Z = surface.families.points
    labels = surface.families.labels
    return Z.shape[1] == 2 or all(curve_through(Z[labels == family]) is not None for family in np.unique(labels))


def _patch(surface: Surface, Z: Floats, axes: tuple[int, ...]) -> Patch:
    def shown(points: Floats) -> Floats:
        """Points moved onto the surface, in the objectives shown. A constant one is 0."""
        whole = np.zeros((len(points), len(surface.frame.varies)))
        whole[:, surface.frame.varies] = points - surface.unit_gaps(points)[:, None]
        return whole[:, axes]

    if Z.shape[1] == 2:
        return Patch("curve", _edge(Z, shown))
    if (course := curve_through(Z)) is not None:
        return Patch("curve", shown(course))
    if Z.shape[1] == surface.frame.varies[list(axes)].sum():
        places, faces = _cover(Z @ _ACROSS.T)
        return Patch("sheet", shown(places @ _ACROSS + 0.5), faces)
    return _shadow(shown(Z))


def _edge(Z: Floats, shown: Callable[[Floats], Floats]) -> Floats:
    """The surface of two objectives, broken wherever the solutions leave a long stretch bare."""
    Z = Z[np.argsort(Z[:, 0] - Z[:, 1])]
    places = (Z[:, 0] - Z[:, 1]) / 2
    usual = spacing(Z)
    bare = np.diff(places) > np.maximum(0.05, 6 * np.minimum(usual[1:], usual[:-1]))
    lines = []
    for run in np.split(places, np.flatnonzero(bare) + 1):
        along = np.linspace(run[0] - MARGIN / 3, run[-1] + MARGIN / 3, 4 + int(250 * np.ptp(run)))
        line = shown(0.5 + np.column_stack([along, -along]))
        lines += [line, np.full_like(line[:1], np.nan)]
    return np.vstack(lines[:-1])


def curve_through(Z: Floats) -> Floats | None:
    """Closely spaced points along the rows, if those follow one smooth curve."""
    nodes = Z[spread_out(Z, 40)]
    if len(nodes) < 3:
        return None
    corners = nodes[_longest_path(nodes)]
    _, nearest = KDTree(corners).query(Z)
    for place in range(1, len(corners) - 1):
        corners[place] = Z[nearest == place].mean(axis=0)
    steps = np.diff(corners, axis=0)
    sizes = np.linalg.norm(steps, axis=1)
    headings = steps / np.maximum(sizes, 1e-12)[:, None]
    cosines = (headings[1:] * headings[:-1]).sum(axis=1)
    # A path can be threaded through any few points, so a short one must be smooth throughout.
    sharp_share = 0.3 if len(corners) > 12 else 0.0
    if len(corners) < 3 or np.quantile(cosines, sharp_share) < 0.85:
        return None
    arc_length = np.append(0, np.cumsum(sizes))
    evenly = np.linspace(0, arc_length[-1], 200)
    course = np.column_stack([np.interp(evenly, arc_length, column) for column in corners.T])
    distances, _ = KDTree(course).query(Z)
    return course if np.quantile(distances, 0.95) < THIN else None


def _longest_path(nodes: Floats) -> list[int]:
    """The rows along the diameter of the minimum spanning tree."""
    edges, lengths = spanning_tree(nodes)
    tree = coo_array((lengths + 1e-12, tuple(edges.T)), shape=(len(nodes), len(nodes)))
    distances, previous = csgraph.shortest_path(tree, directed=False, return_predecessors=True)
    first, last = np.unravel_index(distances.argmax(), distances.shape)
    path = [int(last)]
    while path[-1] != first:
        path.append(previous[first, path[-1]])
    return path


def _shadow(points: Floats) -> Patch:
    """What points on a surface in more objectives fill in these."""
    if (course := curve_through(points)) is not None:
        return Patch("curve", course)
    if points.shape[1] == 3 and (sheet := _sheet_through(points)) is not None:
        return sheet
    corners = np.vstack([np.eye(points.shape[1]), -np.eye(points.shape[1])]) * MARGIN / 2
    padded = (points[:, None] + corners).reshape(-1, points.shape[1])
    hull = ConvexHull(padded)
    if points.shape[1] == 2:
        return Patch("body", padded[np.append(hull.vertices, hull.vertices[0])])
    return _tidied("body", padded, hull.simplices)


def _sheet_through(points: Floats) -> Patch | None:
    """A smooth sheet over the points' own plane, if they all lie near one."""
    centre = points.mean(axis=0)
    directions = np.linalg.svd(points - centre, full_matrices=False).Vh
    x, y, height = directions @ (points - centre).T
    degree = int(np.clip(np.sqrt(len(points)) / 2 - 1, 1, 5))
    powers = np.array([(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)])

    def terms(x: Floats, y: Floats) -> Floats:
        return np.asarray(x[:, None] ** powers[:, 0] * y[:, None] ** powers[:, 1])

    weights, *_ = np.linalg.lstsq(terms(x, y), height, rcond=1e-6)
    if np.std(terms(x, y) @ weights - height) > THIN:
        return None
    places, faces = _cover(np.column_stack([x, y]))
    heights = terms(*places.T) @ weights
    return Patch("sheet", centre + np.column_stack([places, heights]) @ directions, faces)


def _cover(places: Floats) -> tuple[Floats, Ints]:
    """A fine mesh over the part of a plane that `places` fill, out to the margin: its vertices and triangles."""
    step = max(0.8 * MARGIN, np.sqrt(np.ptp(places, axis=0).prod()) / 60)
    low, high = places.min(axis=0) - 3 * MARGIN, places.max(axis=0) + 3 * MARGIN
    xs, ys = (np.arange(start, end, step) for start, end in zip(low, high, strict=True))
    vertices = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
    cells = np.arange(len(vertices)).reshape(len(xs), len(ys))[:-1, :-1].reshape(-1, 1)
    faces = np.vstack([cells + np.array([0, len(ys), 1]), cells + np.array([1, len(ys), len(ys) + 1])])

    filled, skeleton = _filled(places, vertices)
    distances, nearest = KDTree(skeleton).query(vertices)
    outside = ~filled & (distances > MARGIN)
    # Vertices past the margin are drawn in to it, which makes the rim smooth.
    anchors = skeleton[nearest[outside]]
    vertices[outside] = anchors + (vertices[outside] - anchors) * (MARGIN / distances[outside, None])
    mesh = _tidied("sheet", vertices, faces[~outside[faces].all(axis=1)])
    return mesh.points, mesh.faces


def _filled(places: Floats, queries: Floats) -> tuple[Bools, Floats]:
    """Which queries lie among neighbouring places, and points all along the lines between such neighbours."""
    # Far corners keep the triangulation whole where the places are few, or all in a line.
    mesh = Delaunay(np.vstack([places, 30 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])]))
    real = (mesh.simplices < len(places)).all(axis=1)
    sides = mesh.simplices[:, [[0, 1], [1, 2], [2, 0]]]
    lengths = np.linalg.norm(mesh.points[sides[..., 0]] - mesh.points[sides[..., 1]], axis=-1)
    room = np.append(np.maximum(spacing(places), MARGIN), np.full(4, MARGIN))[sides]  # the spacing at each end
    stretch = lengths / np.sqrt(room.prod(axis=-1))
    usual, high = np.quantile(stretch[real].max(axis=1), [0.5, 0.75]) if real.any() else (1, 1)
    short = stretch < np.clip(usual + 3 * (high - usual), 2.1, 4)
    # A lone place has much room around it, but says nothing of what lies between it and the rest.
    short &= lengths < max(0.25, 3 * float(np.median(room)))
    kept = short.all(axis=1)
    is_inner = kept[:, None] & kept[mesh.neighbors[:, [2, 0, 1]]]
    starts, ends = sides[short & ~is_inner].T
    shares = np.linspace(0, 1, 24)[:, None, None]
    lines = shares * mesh.points[starts] + (1 - shares) * mesh.points[ends]
    return kept[mesh.find_simplex(queries)], np.vstack([places, lines.reshape(-1, 2)])


def _tidied(kind: Kind, points: Floats, faces: Ints) -> Patch:
    """Without the points that no face uses."""
    used, renumbered = np.unique(faces, return_inverse=True)
    return Patch(kind, points[used], renumbered.reshape(-1, 3))
