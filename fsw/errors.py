"""What can go wrong, and the exit code that the command gives for it."""


class FswError(Exception):
    """A failure with a message meant for the user."""

    exit_code = 1


class InputError(FswError, ValueError):
    """Bad input or usage. The message names the file, the line and the cause."""

    exit_code = 2


class NoAnswerError(FswError):
    """The data support no trustworthy answer. The message says what is lacking."""

    exit_code = 3


class MissingExtraError(FswError):
    """An optional dependency is not installed."""

    def __init__(self, extra: str) -> None:
        super().__init__(
            f"this needs the extra lodestar-fsw[{extra}]: "
            f"run `pip install '.[{extra}]'` in a checkout, or add [{extra}] to the wheel's path"
        )


class FswWarning(UserWarning):
    """The result stands, but the user should know this about it."""
