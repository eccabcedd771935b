"""The solver's errors. Each has the message that the command would print."""


class Error(Exception):
    """Any error of the solver. Its message names the cause and the mend."""


class InputError(Error, ValueError):
    """A case, a name or an array is wrong. Nothing has been changed."""


class RunError(Error, RuntimeError):
    """A simulation failed on its way, as when it blows up."""
