"""The one exception that users are meant to read."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and is shown as it is."""


def describe_error(error: BaseException) -> str:
    """Any other exception in one short line, for recording with what failed."""
    return f"{type(error).__name__}: {error}"[:300]
