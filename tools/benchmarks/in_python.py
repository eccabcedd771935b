"""A step through `import fhd_mpi`, against the same step in the command, on one core."""

import argparse
import json
import tempfile
from pathlib import Path

from fhd_mpi import Case, Simulation
from turns import BINARY, in_turns, median_seconds, output, show

#: Each with the number of steps in one call.
CASES = {
    "case 1 on 128³": (Case.built_in("case1").set("grid.cells", [128] * 3), 1),
    "Burgers on 1,024 cells": (Case.built_in("burgers").set("diagnostics", {}), 1000),
    "the same, one step to a call": (Case.built_in("burgers").set("diagnostics", {}), 1),
}


def compare(name: str, case: Case, steps: int, arguments: argparse.Namespace) -> None:
    def python() -> float:
        simulation = Simulation(case)
        simulation.advance(2)
        return median_seconds(lambda: simulation.advance(steps), arguments.seconds) / steps

    with tempfile.TemporaryDirectory() as folder:
        case.save(path := Path(folder, "case.toml"))
        bench = [BINARY, "bench", path, "--json", "--seconds", arguments.seconds]
        ratio = in_turns(
            python, lambda: json.loads(output(*bench))["step_seconds"], arguments.rounds
        )
    show(f"{name}: Python / command", ratio)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=1)
    arguments = parser.parse_args()
    for name, (case, steps) in CASES.items():
        compare(name, case, steps, arguments)
