"""Immutable data that is checked where it comes in."""

import re
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from agemoepp.errors import InputError


class Record(BaseModel):
    """Immutable data that is validated when it is read back from JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)


AnyRecord = TypeVar("AnyRecord", bound=Record)


def checked(kind: type[AnyRecord], **arguments: Any) -> AnyRecord:
    """A record from a caller's arguments; a bad one is named in an `InputError`."""
    try:
        return kind(**arguments)
    except ValidationError as error:
        first = error.errors()[0]
        argument, *_ = first["loc"]
        demand, *_ = re.split(", unable|, got", first["msg"].replace("Input should", "must"))
        raise InputError(f"{argument} {demand}, not {first['input']!r}.") from None
