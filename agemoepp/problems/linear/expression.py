"""A sum of columns with constant factors, plus a constant."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from agemoepp.core.arrays import Floats


class NotLinear(Exception):
    """A formula has no exact linear form, or only one that is too large."""


class Expression(NamedTuple):
    #: Each column's factor. None is 0, and the dictionary is never changed.
    terms: dict[int, float]
    constant: float = 0.0

    def plus(self, other: "Expression") -> "Expression":
        return total((self, other))

    def minus(self, other: "Expression") -> "Expression":
        return total((self, other.times(-1)))

    def shifted(self, amount: float) -> "Expression":
        return Expression(self.terms, self.constant + amount)

    def times(self, factor: float) -> "Expression":
        if factor == 0:
            return ZERO
        return Expression({column: own * factor for column, own in self.terms.items()}, self.constant * factor)

    def at(self, Z: Floats) -> Floats:
        """Its value for each row of column values."""
        factors = np.fromiter(self.terms.values(), float, len(self.terms))
        return Z[:, list(self.terms)] @ factors + self.constant


ZERO = Expression({})
ONE = Expression({}, 1.0)


def fixed(value: float) -> Expression:
    return Expression({}, float(value))


def column(index: int) -> Expression:
    return Expression({index: 1.0})


def total(parts: Iterable[Expression]) -> Expression:
    """
    >>> total([column(0), column(1).times(2), column(0).times(-1), fixed(3)])
    Expression(terms={1: 2.0}, constant=3.0)
    """
    terms: dict[int, float] = {}
    constant = 0.0
    for part in parts:
        constant += part.constant
        if not terms:
            terms = dict(part.terms)
            continue
        for index, factor in part.terms.items():
            terms[index] = terms.get(index, 0.0) + factor
            if not terms[index]:
                del terms[index]
    return Expression(terms, constant)
