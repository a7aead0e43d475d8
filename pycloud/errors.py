"""The failures that a user can cause or must act on, each with its exit status."""


class PycloudError(Exception):
    """A failure whose message is all that the user needs; the command line prints no traceback."""

    exit_status = 1


class InputError(PycloudError, ValueError):
    """A bad namelist, sounding, option or folder."""

    exit_status = 2

    @classmethod
    def at(cls, source: object, line: int | None, cause: str) -> "InputError":
        """The error for `cause` in a file, at a line counted from 1 where one is known."""
        return cls(f"{source}: {cause}" if line is None else f"{source}, line {line}: {cause}")


class IntegrationError(PycloudError, ArithmeticError):
    """The integration became unstable."""

    exit_status = 3


class OutputError(PycloudError):
    """A file could not be written. Those written before it are intact."""


class Stopped(PycloudError):
    """The run stopped before its end, with a checkpoint from which it resumes."""

    exit_status = 75  # EX_TEMPFAIL: try again
