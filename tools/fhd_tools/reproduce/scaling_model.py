"""A MODEL, not a measurement, of how case 1 scales from one node to 16,384 ranks.

A node's work takes the longer of its arithmetic and its memory traffic. Its messages travel during
the solve, which is about half of that work, and hold the step up for as long as they outlast it.
Every hundredth step adds the spectra, which transpose the fields between all nodes. The work and
the traffic are the busiest node's, from `fhd-mpi check`. The network is taken to have no hot spots,
and checkpoints and snapshots are left out. Efficiency is against one node.
"""

import argparse
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from .. import scaling
from ..errors import Error
from ..solver import Solver, overrides
from ..tables import Row, markdown, number
from ._report import Report
from ._settings import add_option

CAUTION = "Model, not a measurement"
MOST_RANKS = 16384
SIDES = (512, 1024, 2048)
BENCH_SIDE = 256
#: Of a step's work, the part during which its messages can travel.
OVERLAPPED = 0.45
#: A sample of the spectra takes the velocity and its advection, as four fields of doubles.
SPECTRA_BYTES, SPECTRA_EVERY = 32, 100
#: The bytes that a step fetches for each cell, by tools/benchmarks/cache.py --real-block.
FETCHED_BYTES = 153.0


@dataclass(frozen=True)
class Load:
    """One step of the busiest node."""

    cells: int
    ranks: int
    nodes: int
    #: Over an even share.
    work: float
    messages: int
    sent_bytes: float

    @classmethod
    def of(cls, facts: Mapping[str, str], cells: int) -> "Load":
        """From the lines of `fhd-mpi check`."""
        amount, unit, messages = re.findall(
            r"^([\d.]+) (\w?)B .* (\d+) messages",
            facts["network traffic per step"],
        )[0]
        sent = float(amount) * 1000 ** ["", "k", "M", "G", "T"].index(unit)
        ranks, nodes, work = (
            facts[name].split()[0] for name in ("ranks", "nodes", "work over an even share")
        )
        return cls(cells, int(ranks), int(nodes), float(work), int(messages), sent)

    def in_one_node(self) -> "Load":
        return replace(self, nodes=1, messages=0, sent_bytes=0.0)


@dataclass(frozen=True)
class Machine:
    cell_seconds: float
    latency_seconds: float
    #: Of a node, in bytes a second.
    network_rate: float
    memory_rate: float
    ranks_per_node: int
    fetched_bytes: float = FETCHED_BYTES

    def step(self, load: Load) -> float:
        fetching = self.fetched_bytes * self.ranks_per_node / self.memory_rate
        work = max(self.cell_seconds * load.work, fetching) * load.cells / load.ranks
        waiting = max(0.0, load.sent_bytes / self.network_rate - OVERLAPPED * work)
        transposed = SPECTRA_BYTES * load.cells / load.nodes * (1 - 1 / load.nodes)
        spectra = transposed / self.network_rate / SPECTRA_EVERY
        return work + waiting + load.messages * self.latency_seconds + spectra


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cell-time",
        type=float,
        metavar="X",
        help=f"ns per cell and step on a rank (default: timed at {BENCH_SIDE}³)",
    )
    add_option(parser, "--latency", 2.0, "assumed µs per message")
    add_option(parser, "--bandwidth", 25.0, "assumed GB/s out of a node")
    add_option(parser, "--memory-bandwidth", 410.0, "assumed GB/s of a node's memory")
    add_option(parser, "--fetched", FETCHED_BYTES, "bytes fetched per cell and step")
    add_option(parser, "--ranks-per-node", 128, "the ranks that share a node's memory")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    for name in (
        "cell_time",
        "latency",
        "bandwidth",
        "memory_bandwidth",
        "fetched",
        "ranks_per_node",
    ):
        value = getattr(options, name)
        if value is not None and not 0 < value < float("inf"):
            raise Error(f"--{name.replace('_', '-')} must be above 0")
    cell = 1e-9 * options.cell_time if options.cell_time else _time_a_cell(solver)
    rates = (1e9 * options.bandwidth, 1e9 * options.memory_bandwidth)
    machine = Machine(cell, 1e-6 * options.latency, *rates, options.ranks_per_node, options.fetched)
    assumptions = (
        f"{1e9 * cell:.0f} ns and {options.fetched:g} bytes a cell, "
        f"{options.latency:g} µs a message;\nnodes of {options.ranks_per_node} ranks with "
        f"{options.bandwidth:g} GB/s of network and {options.memory_bandwidth:g} GB/s of memory"
    )
    predictions = {side: _predict(Solver(solver.binary), machine, side) for side in SIDES}
    header = ["Cells", "Ranks", "Nodes", "Work", "Messages", "MB sent", "Step (s)", "Efficiency"]
    parts = [
        "The time of a step of case 1 is predicted, and compared with that on one node. The model "
        f"assumes {assumptions}.",
        "Work is the busiest rank's work divided by an even share. The messages and megabytes are "
        "those that leave the busiest node in a step. All three come from `fhd-mpi check`.",
        markdown(header, (row for each in predictions.values() for row in each.values())),
    ]
    figure = scaling.draw({f"{side}³": list(each) for side, each in predictions.items()})
    figure.supxlabel(f"{CAUTION}: {assumptions}", fontsize=9)
    return Report(
        options.output, f"{CAUTION}: scaling across nodes", parts, {"scaling-model.png": figure}
    )


def _time_a_cell(solver: Solver) -> float:
    report = solver.report("bench", "case1", [*_grid(BENCH_SIDE), "--set=initial.kind=spectrum"])
    return float(report["step"]) * solver.ranks / BENCH_SIDE**3


def _grid(side: int) -> list[str]:
    return overrides({"grid.cells": [side] * 3})


def _predict(solver: Solver, machine: Machine, side: int) -> dict[scaling.Timing, Row]:
    """The step on 1, 2, 4, ... nodes, with its row of the table."""
    predictions: dict[scaling.Timing, Row] = {}
    per_node = machine.ranks_per_node
    for doubling in range(max(1, MOST_RANKS // per_node).bit_length()):
        ranks = per_node << doubling
        planned = [f"--ranks={ranks}", f"--ranks-per-node={per_node}", *_grid(side)]
        load = Load.of(solver.report("check", "case1", planned), side**3)
        timing = scaling.Timing(ranks, (side,) * 3, machine.step(load))
        predictions[timing] = [
            *(f"{side}³", ranks, load.nodes, f"{load.work:.2f}", load.messages),
            *(f"{load.sent_bytes / 1e6:.0f}", number(timing.seconds)),
            f"{next(iter(predictions), timing).cost / timing.cost:.0%}",
        ]
    return predictions
