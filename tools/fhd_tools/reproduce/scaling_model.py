"""A MODEL, not a measurement, of how case 1 scales to 16,384 ranks.

A step costs (cell time × cells per rank × work) + (messages × latency) + (bytes × ranks per node /
bandwidth). Work, messages and bytes are the busiest rank's, from `fhd-mpi check`. Every message is
taken to leave its node, and none to overlap with work; the network is taken to have no hot spots.
Efficiency is against a single rank, which sends nothing.
"""

import argparse
from dataclasses import dataclass

from .. import scaling, style
from ..errors import Error
from ..solver import Solver, overrides
from ..tables import Row, markdown

RANKS = [256 << doubling for doubling in range(7)]
SIDES = (512, 1024, 2048)
BENCH_SIDE = 256


@dataclass(frozen=True)
class Machine:
    cell_seconds: float
    latency_seconds: float
    node_bytes_per_second: float
    ranks_per_node: int

    def step(self, cells: float, work: float, messages: float, sent: float) -> float:
        """A rank's seconds in arithmetic, latency and transfer."""
        transfer = sent * self.ranks_per_node / self.node_bytes_per_second
        return self.cell_seconds * cells * work + messages * self.latency_seconds + transfer


def add_options(parser: argparse.ArgumentParser) -> None:
    for name, default, meaning in [
        (
            "--cell-time",
            None,
            f"ns for a cell and step on a rank (default: timed at {BENCH_SIDE}³)",
        ),
        ("--latency", 2.0, "assumed µs for a message (default: %(default)s)"),
        ("--bandwidth", 25.0, "assumed GB/s out of a node (default: %(default)s)"),
    ]:
        parser.add_argument(name, type=float, default=default, metavar="X", help=meaning)
    parser.add_argument(
        "--ranks-per-node", type=int, default=128, metavar="N", help="(default: %(default)s)"
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    given = [options.cell_time, options.latency, options.bandwidth, options.ranks_per_node]
    if not all(value is None or 0 < value < float("inf") for value in given):
        raise Error("--cell-time, --latency, --bandwidth and --ranks-per-node must be above 0")
    cell = 1e-9 * options.cell_time if options.cell_time else _time_a_cell(solver)
    machine = Machine(cell, 1e-6 * options.latency, 1e9 * options.bandwidth, options.ranks_per_node)
    assumptions = (
        f"Model, not a measurement: {1e9 * cell:.0f} ns a cell, {options.latency:g} µs a message, "
        f"{options.bandwidth:g} GB/s for a node of {options.ranks_per_node} ranks"
    )
    print(f"{assumptions}\n")
    predictions = {side: _predict(Solver(solver.binary), machine, side) for side in SIDES}
    header = ["Cells", "Ranks", "Process grid", "Work", "Messages", "MB sent", "Step (s)"]
    rows = (row for each in predictions.values() for row in each.values())
    print(markdown([*header, "Efficiency"], rows))
    studies = {f"{side}³": list(each) for side, each in predictions.items()}
    figure = scaling.draw(studies, ideal_cost=cell)
    figure.supxlabel(assumptions, fontsize=9)
    style.save(figure, options.output / "scaling-model.png", dpi=130)
    print(options.output / "scaling-model.png")


def _time_a_cell(solver: Solver) -> float:
    report = solver.report("bench", "case1", [*_grid(BENCH_SIDE), "--set=initial.kind=spectrum"])
    return float(report["step"]) * solver.ranks / BENCH_SIDE**3


def _grid(side: int) -> list[str]:
    return overrides({"grid.cells": [side] * 3})


def _predict(solver: Solver, machine: Machine, side: int) -> dict[scaling.Timing, Row]:
    """The step on each count of ranks, with its row of the table."""
    predictions: dict[scaling.Timing, Row] = {}
    for ranks in RANKS:
        facts = solver.report("check", "case1", ["--ranks", str(ranks), *_grid(side)])
        names = ["work over an even share", "messages per step", "bytes per step"]
        work, messages, sent = (float(facts[name].split()[0]) for name in names)
        seconds = machine.step(side**3 / ranks, work, messages, sent)
        timing = scaling.Timing(ranks, (side,) * 3, seconds)
        predictions[timing] = [
            *(f"{side}³", ranks, facts["process grid"].partition(" (")[0], f"{work:.2f}"),
            *(f"{messages:.0f}", f"{sent / 1e6:.1f}", f"{seconds:.3g}"),
            f"{machine.cell_seconds / timing.cost:.0%}",
        ]
    return predictions
