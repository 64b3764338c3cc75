"""Linear algebra on one thread."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (the controller only finds the libraries that are loaded)
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    """On matrices this small, the threads of NumPy's and SciPy's libraries spend their time waiting for each other.
    Their number would also change the rounding, and with it the search."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> Any:
    return ThreadpoolController()
