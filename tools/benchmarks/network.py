"""How much of its speed a case keeps across a network link as slow as a core's share of a node's.

Two hosts of one core each are made as network namespaces, joined by a throttled veth pair, and
removed again. The efficiency is the time on the same two cores in shared memory, over that across
the link. Each round times the steps of one whole period of case 1's schedules, output included.
Needs root, iproute2 and Open MPI.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from turns import BINARY, ROOT, in_turns, options, output, show

from fhd_tools.reproduce.scaling_model import Load, Machine
from fhd_tools.solver import read_report

#: Reserved for benchmarks by RFC 2544, and seen only inside the two namespaces.
SUBNET = "198.18.0"
#: The timed steps, which take in ten rows of the series and one sample of the spectra.
FIRST_STEP, LAST_STEP = 10, 110

#: Starts Open MPI's daemon on a host, in place of ssh.
AGENT = """#!/bin/sh
host=$1; shift
exec ip netns exec "$host" taskset -c "${host##*-}" unshare --uts sh -c "hostname $host && $*"
"""


@contextmanager
def two_hosts(megabytes: float) -> Iterator[list[str]]:
    """Each host's name ends in the number of its core."""
    cores = sorted(os.sched_getaffinity(0))[:2]
    hosts = [f"fhd{os.getpid()}-{core}" for core in cores]
    with ExitStack() as undo:
        for host in hosts:
            output("ip", "netns", "add", host)
            undo.callback(output, "ip", "netns", "delete", host)
        ends = [["name", "wire", "netns", host, "mtu", 9000] for host in hosts]
        output("ip", "link", "add", *ends[0], "type", "veth", "peer", *ends[1])
        for number, host in enumerate(hosts, 1):
            output("ip", "-n", host, "address", "add", f"{SUBNET}.{number}/24", "dev", "wire")
            for device in ("lo", "wire"):
                output("ip", "-n", host, "link", "set", device, "up")
            throttle = ["tbf", "rate", f"{8 * megabytes:g}mbit", "burst", "128kb", "latency", "1s"]
            output("tc", "-n", host, "qdisc", "add", "dev", "wire", "root", *throttle)
        yield hosts


@dataclass
class Trial:
    binary: Path
    case: Path
    hosts: list[str]
    folder: Path

    def launcher(self, across: bool) -> list[str]:
        first, on_wire = self.hosts[0], f"{SUBNET}.0/24"
        words = ["ip", "netns", "exec", first, "mpirun", "--allow-run-as-root", "-n", "2"]
        choices = {"pml": "ob1", "oob_tcp_if_include": on_wire, "mpi_yield_when_idle": "0"}
        if across:
            agent = self.folder / "agent"
            agent.write_text(AGENT)
            agent.chmod(0o755)
            words += ["--host", ",".join(self.hosts), "--bind-to", "none"]
            choices |= {
                "btl": "self,tcp",
                "btl_tcp_if_include": on_wire,
                "plm_rsh_agent": str(agent),
            }
            choices |= {"plm_rsh_no_tree_spawn": "1", "routed": "direct"}
            words += ["--leave-session-attached"]
        else:
            words += ["--oversubscribe", "--bind-to", "core"]
            choices |= {"btl": "self,vader"}
        return words + [word for choice in choices.items() for word in ("--mca", *choice)]

    def step(self, across: bool, settings: Sequence[str]) -> float:
        """The mean time of a step, from the moments at which two rows of the series appear."""
        with tempfile.TemporaryDirectory(dir=self.folder) as run:
            command = [*self.launcher(across), str(self.binary), str(self.case), "--output", run]
            job = subprocess.Popen(
                [*command, *options(settings)],
                env={**os.environ, "FHD_LOG": "error"},
                stdin=subprocess.DEVNULL,
            )
            try:
                start, end = (_moment(job, Path(run), step) for step in (FIRST_STEP, LAST_STEP))
            finally:
                job.send_signal(signal.SIGTERM)
                job.wait()
        return (end - start) / (LAST_STEP - FIRST_STEP)

    def sent(self) -> int:
        """The bytes that the first host has put on the wire, headers included."""
        path = "/sys/class/net/wire/statistics/tx_bytes"
        return int(output("ip", "netns", "exec", self.hosts[0], "cat", path))

    def planes(self, side: int, settings: Sequence[str]) -> float:
        """The planes of doubles on the wire in a step, from two benchmarks of different lengths."""
        totals = []
        for steps in (1, 11):
            before = self.sent()
            output(
                *self.launcher(True),
                self.binary,
                "bench",
                self.case,
                "--steps",
                steps,
                *options(settings),
            )
            totals.append(self.sent() - before)
        # A benchmark takes each of its steps twice, the second time by phase.
        return (totals[1] - totals[0]) / 20 / (8 * side**2)


def _moment(job: subprocess.Popen[bytes], run: Path, step: int) -> float:
    series = run / "series.csv"
    while not (series.exists() and f"\n{step}," in series.read_text()):
        if job.poll() is not None:
            sys.exit("the run ended before it could be timed")
        time.sleep(0.01)
    return series.stat().st_mtime


def measure(trial: Trial, depth: int, arguments: argparse.Namespace) -> None:
    side, name = arguments.side, f"{depth} planes a host"
    settings = [
        f"grid.cells=[{side},{side},{2 * depth}]",
        "output={series.steps=10,spectra.steps=100}",
        *arguments.set,
    ]
    ratio = in_turns(
        lambda: trial.step(False, settings), lambda: trial.step(True, settings), arguments.rounds
    )
    show(f"{name}: efficiency", ratio)
    show("  planes of doubles on the wire in a step", f"{trial.planes(side, settings):.1f}")

    check = ["check", trial.case, "--ranks=2", "--ranks-per-node=1", *options(settings)]
    load = Load.of(read_report(output(trial.binary, *check)), side * side * 2 * depth)
    machine = Machine(1.0, 20e-6, 1e6 * arguments.rate, float("inf"), 1)
    cell_seconds = ratio.first / machine.step(load.in_one_node())
    predicted = Machine(cell_seconds, 20e-6, 1e6 * arguments.rate, float("inf"), 1).step(load)
    show("  the scaling model's step over the measured", f"{predicted / ratio.second:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--case", type=Path, default=ROOT / "configs/case1.toml")
    parser.add_argument("--rate", type=float, default=195, help="of the link, in MB/s")
    parser.add_argument("--side", type=int, default=96, help="the cells along x and y")
    parser.add_argument(
        "--planes", type=int, nargs="+", default=[256, 128, 64], help="of each host"
    )
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    if os.geteuid() != 0 or len(os.sched_getaffinity(0)) < 2:
        sys.exit("this needs two cores, and root to make its network namespaces")
    # So that the namespaces go when this is told to end.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with two_hosts(arguments.rate) as hosts, tempfile.TemporaryDirectory() as folder:
        for depth in arguments.planes:
            trial = Trial(arguments.binary.resolve(), arguments.case.resolve(), hosts, Path(folder))
            measure(trial, depth, arguments)


if __name__ == "__main__":
    main()
