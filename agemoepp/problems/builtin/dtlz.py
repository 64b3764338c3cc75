"""The DTLZ objective functions (Deb, Thiele, Laumanns and Zitzler 2002) and their variants.

Each takes the position variables (M - 1 columns) and the distance variables (the rest).
"""

import numpy as np

from agemoepp.core.arrays import Floats


def _nested_products(keep: Floats, turn: Floats, size: Floats) -> Floats:
    """f_1 = size·keep_1···keep_{M-1}, ..., f_{M-1} = size·keep_1·turn_2, f_M = size·turn_1."""
    F = np.empty((len(keep), keep.shape[1] + 1))
    F[:, 0] = size
    F[:, 1:] = keep
    np.cumprod(F, axis=1, out=F)
    F[:, :-1] *= turn
    return np.ascontiguousarray(F[:, ::-1])


def _on_sphere(position: Floats, g: Floats) -> Floats:
    angle = position * (np.pi / 2)
    return _nested_products(np.cos(angle), np.sin(angle), 1 + g)


def _on_curve(position: Floats, g: Floats) -> Floats:
    squeezed = (1 + 2 * g[:, None] * position) / (2 + 2 * g[:, None])
    squeezed[:, 0] = position[:, 0]
    return _on_sphere(squeezed, g)


def _sphere_g(distance: Floats) -> Floats:
    """The distance function g of DTLZ2, 4 and 5."""
    return np.square(distance - 0.5).sum(axis=1)


def _rastrigin_g(distance: Floats) -> Floats:
    """The distance function g of DTLZ1 and 3, with its many local minima."""
    centred = distance - 0.5
    return 100 * (distance.shape[1] + (np.square(centred) - np.cos(20 * np.pi * centred)).sum(axis=1))


def dtlz1(position: Floats, distance: Floats) -> Floats:
    return _nested_products(position, 1 - position, 0.5 * (1 + _rastrigin_g(distance)))


def dtlz2(position: Floats, distance: Floats) -> Floats:
    return _on_sphere(position, _sphere_g(distance))


def dtlz3(position: Floats, distance: Floats) -> Floats:
    return _on_sphere(position, _rastrigin_g(distance))


def dtlz4(position: Floats, distance: Floats) -> Floats:
    return _on_sphere(position**100, _sphere_g(distance))


def dtlz5(position: Floats, distance: Floats) -> Floats:
    return _on_curve(position, _sphere_g(distance))


def dtlz6(position: Floats, distance: Floats) -> Floats:
    return _on_curve(position, (distance**0.1).sum(axis=1))


def dtlz7(position: Floats, distance: Floats) -> Floats:
    g = 1 + 9 * distance.mean(axis=1)
    last = (1 + g) * (position.shape[1] + 1) - wave(position).sum(axis=1)
    return np.column_stack([position, last])


def convex_dtlz2(position: Floats, distance: Floats) -> Floats:
    return bend(dtlz2(position, distance))


def scaled_dtlz1(position: Floats, distance: Floats) -> Floats:
    return stretch(dtlz1(position, distance))


def inverted_dtlz1(position: Floats, distance: Floats) -> Floats:
    return 0.5 * (1 + _rastrigin_g(distance))[:, None] - dtlz1(position, distance)


def wave(x: Floats) -> Floats:
    """What one position variable of DTLZ7 takes off the last objective."""
    return x * (1 + np.sin(3 * np.pi * x))


def bend(F: Floats) -> Floats:
    """The fourth power of every objective but the last, which is squared."""
    bent = np.square(F)
    bent[:, :-1] **= 2
    return bent


def stretch(F: Floats) -> Floats:
    """Each objective ten times the size of the one before."""
    return F * 10.0 ** np.arange(F.shape[1])
