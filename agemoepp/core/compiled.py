"""Compiling the inner loops."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Any:
    """Numba's `njit`. The machine code is kept beside the source, or else in the user's cache folder, or else,
    where neither can be written to, not at all."""
    try:
        return njit(cache=True)(function)
    except RuntimeError:
        return njit(function)
