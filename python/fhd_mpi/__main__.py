"""The fhd-mpi command, as pip installs it. `python -m fhd_mpi` is the same."""

import signal
import sys
from typing import NoReturn

from ._native import command_line


def main() -> NoReturn:
    # The command answers Ctrl-C itself, with a checkpoint.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(command_line(["fhd-mpi", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
