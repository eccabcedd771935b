"""`fhd-reproduce NAME`: runs and draws a published result.

Each module here is a subcommand, named with - for _ and described by its docstring. It has

    def add_options(parser: argparse.ArgumentParser) -> None
    def reproduce(solver: Solver, options: argparse.Namespace) -> Report

and writes only under `options.output`. The report becomes its results.md, figures and printed
output. Runs resume, so an interrupted command goes on where it was.
"""

import argparse
import importlib
import pkgutil
from collections.abc import Sequence
from pathlib import Path

from ..errors import reported
from ..solver import Solver


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="fhd-reproduce", description="Run and draw a published result with fhd-mpi."
    )
    commands = parser.add_subparsers(required=True, metavar="NAME")
    for found in pkgutil.iter_modules(__path__):
        if found.name.startswith("_"):
            continue
        module = importlib.import_module(f"{__name__}.{found.name}")
        name, description = found.name.replace("_", "-"), module.__doc__ or ""
        command = commands.add_parser(
            name, help=description.partition("\n")[0], description=description
        )
        command.set_defaults(reproduce=module.reproduce)
        module.add_options(command)
        command.add_argument(
            "--output",
            type=Path,
            default=Path("runs", name),
            metavar="DIR",
            help="where the runs, figures and results.md go (default: %(default)s)",
        )
        Solver.add_options(command)
    options = parser.parse_args(arguments)
    with reported():
        solver = Solver.find(options.binary, options.ranks, options.launcher)
        options.reproduce(solver, options).publish()
