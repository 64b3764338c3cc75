"""The one exception that users are meant to read."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and is shown as it is."""
