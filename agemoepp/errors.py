"""The one exception that users are meant to read."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and is shown as it is.

    Example:
        >>> import agemoepp
        >>> try:
        ...     agemoepp.load_problem("dtlz2", n_obj=1)
        ... except agemoepp.InputError as error:
        ...     print(error)
        DTLZ2 takes 2 to 15 objectives, not 1.
    """


def describe_error(error: BaseException) -> str:
    """Any other exception in one short line, for recording with what failed."""
    return f"{type(error).__name__}: {error}"[:300]
