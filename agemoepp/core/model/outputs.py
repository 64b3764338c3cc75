"""What evaluating gave besides objectives and constraints: named numbers and texts, one row per solution.

They carry their own names, because a simulator's are known only once it has run, and may differ between calls.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agemoepp.core.arrays import Floats, Ints

#: At most this many columns of numbers are kept, and of text.
MAX_NUMBERS = 200
MAX_TEXTS = 20
#: A name or a text is cut off after this many characters.
MAX_LENGTH = 300
#: A vector with more elements is a curve or a mesh, not a few outputs, and is not kept.
MAX_ELEMENTS = 20


@dataclass(frozen=True, eq=False)
class OutputBlock:
    """Named columns of one type. Without names, it stands for any number of rows."""

    names: tuple[str, ...] = ()
    values: NDArray[Any] = field(default_factory=lambda: np.empty((0, 0)))

    def take(self, rows: Ints) -> "OutputBlock":
        return OutputBlock(self.names, self.values.take(rows, 0)) if self.names else self

    @staticmethod
    def join(parts: Sequence["OutputBlock"], sizes: Sequence[int], missing: float | str, most: int) -> "OutputBlock":
        first = parts[0]
        if all(part.names == first.names for part in parts):
            return OutputBlock(first.names, np.concatenate([part.values for part in parts])) if first.names else first
        names = tuple(dict.fromkeys(name for part in parts for name in part.names))[:most]
        places = {name: place for place, name in enumerate(names)}
        values = np.full((sum(sizes), len(names)), missing, dtype=object if isinstance(missing, str) else float)
        for part, size, end in zip(parts, sizes, np.cumsum(sizes), strict=True):
            kept = [column for column, name in enumerate(part.names) if name in places]
            if kept:
                destinations = [places[part.names[column]] for column in kept]
                values[end - size : end, destinations] = part.values[:, kept]
        return OutputBlock(names, values)


@dataclass(frozen=True, eq=False)
class Outputs:
    """Where a solution lacks an output, its number is NaN and its text is empty."""

    numbers: OutputBlock = field(default_factory=OutputBlock)
    texts: OutputBlock = field(default_factory=OutputBlock)

    @staticmethod
    def of_numbers(names: Sequence[str], values: Floats) -> "Outputs":
        return Outputs(OutputBlock(tuple(names), values)) if names else NO_OUTPUTS

    @staticmethod
    def of_one(values: Mapping[str, float | str]) -> "Outputs":
        """The outputs of a single solution."""
        if not values:
            return NO_OUTPUTS
        numbers = {name[:MAX_LENGTH]: value for name, value in values.items() if not isinstance(value, str)}
        texts = {name[:MAX_LENGTH]: value[:MAX_LENGTH] for name, value in values.items() if isinstance(value, str)}
        return Outputs(
            OutputBlock(tuple(numbers)[:MAX_NUMBERS], np.array([list(numbers.values())[:MAX_NUMBERS]], dtype=float)),
            OutputBlock(tuple(texts)[:MAX_TEXTS], np.array([list(texts.values())[:MAX_TEXTS]], dtype=object)),
        )

    @property
    def width(self) -> int:
        return len(self.numbers.names) + len(self.texts.names)

    def of_row(self, row: int) -> dict[str, float | str]:
        """The reverse of `of_one`. A name that is text in some rows and a number in others is what it is here."""
        values: dict[str, float | str] = {}
        for block in (self.texts, self.numbers):
            for column, name in enumerate(block.names):
                if not values.get(name):
                    values[name] = block.values.item(row, column)
        return values

    def take(self, rows: Ints) -> "Outputs":
        return self if self is NO_OUTPUTS else Outputs(self.numbers.take(rows), self.texts.take(rows))

    @staticmethod
    def join(parts: Sequence["Outputs"], sizes: Sequence[int]) -> "Outputs":
        """The parts, of `sizes` rows each, one below the other."""
        if all(part is NO_OUTPUTS for part in parts):
            return NO_OUTPUTS
        return Outputs(
            OutputBlock.join([part.numbers for part in parts], sizes, np.nan, MAX_NUMBERS),
            OutputBlock.join([part.texts for part in parts], sizes, "", MAX_TEXTS),
        )

    def packed(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """Arrays that can be stored without pickle."""
        arrays = {}
        for key, block, kind in (("numbers", self.numbers, float), ("texts", self.texts, str)):
            if block.names:
                arrays[f"{prefix}output_{key}"] = block.values.astype(kind)
                arrays[f"{prefix}output_{key}_names"] = np.array(block.names, dtype=str)
        return arrays

    @staticmethod
    def unpacked(arrays: Mapping[str, Any], prefix: str, size: int) -> "Outputs":
        """The reverse of `packed`, for `size` solutions. Arrays that do not fit raise a ValueError or KeyError."""
        blocks = {}
        for key, kind, most in (("numbers", float, MAX_NUMBERS), ("texts", str, MAX_TEXTS)):
            if f"{prefix}output_{key}" not in arrays:
                continue
            names = tuple(map(str, np.ravel(arrays[f"{prefix}output_{key}_names"])))
            if not 0 < len(set(names)) == len(names) <= most:
                raise ValueError("the outputs' names do not fit")
            values = arrays[f"{prefix}output_{key}"].astype(kind).reshape(size, len(names))
            blocks[key] = OutputBlock(names, values.astype(object) if kind is str else values)
        return Outputs(**blocks) if blocks else NO_OUTPUTS


NO_OUTPUTS = Outputs()
