"""Warnings that point at the user's own line."""

import inspect
import warnings


def warn_caller(message: str) -> None:
    """Warn on behalf of the nearest caller outside this package, however deep in it we are."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("agemoepp."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
