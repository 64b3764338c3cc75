"""Compiling the inner loops."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Numba's `njit`. The machine code is kept beside the source, or else in the user's cache folder, or else,
    where neither can be written to, not at all."""
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)


def fast_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` whose arithmetic may be reordered, so that its sums vectorise."""
    return kernel(function, fastmath=True)
