"""Failures that a user can mend, and how the commands report them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class Error(Exception):
    """A cause and its mend, with the exit status that fhd-mpi would give."""

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status


@contextmanager
def reported() -> Iterator[None]:
    """Ends a command with one line in place of a traceback."""
    try:
        yield
    except (Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.status if isinstance(error, Error) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
