"""Measures what each built-in case costs on one rank, and writes it into docs/gallery.md.

Run it on a quiet machine; it takes about three minutes. With --pictures it runs the cases that have
a picture in docs/figures/gallery instead, and draws those again.
"""

import argparse
import io
import json
import re
import resource
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from turns import ROOT, show

from fhd_tools import Run, Solver, figures, style
from fhd_tools.figures.navier_stokes import fields
from fhd_tools.figures.scenes import scene

PAGE = ROOT / "docs/gallery.md"
#: The steps of the cases that are too long to run whole here. Adaptive ones were counted in a run.
STEPS = {
    "case1": 30000,
    "case2": 30000,
    "channel": 11927,
    "high-schmidt": 1582,
    "isotropic": 5116,
    "reversible": 1097,
    "taylor-green": 1000,
    "two-cascades": 2959,
}
TIMED_SECONDS = 4
#: These have 512 cells a side. Their step is timed on 256, and scaled by the number of cells.
HALVED = ("case1", "case2")
#: Each picture's field, with the normal and the place of its slice, or a figure of fhd-plot.
PICTURES: dict[str, tuple[str, str, float] | str] = {
    "burgers": "correlation",
    "confined-fluctuations": ("scalars/solute", "z", 0.5),
    "demo": ("vorticity/z", "z", 0.5),
    "equilibrium": ("velocity/x", "z", 0.5),
    "forced-box": "streamlines",
    "giant-fluctuations": ("scalars/concentration", "y", 0.5),
    "high-schmidt": ("scalars/dye", "y", 0.5),
    "isotropic": ("dissipation", "z", 0.5),
    "lattice-reversible": "spectrum",
    "leith": "spectrum",
    "lid-driven-cavity": "streamlines",
    "particles": "trajectories",
    "rayleigh-benard": ("scalars/temperature", "z", 0.5),
    "reversible": ("vorticity/z", "z", 0.25),
    "two-cascades": ("vorticity/z", "z", 0.5),
}


def report(solver: Solver, command: str, name: str, *arguments: str) -> dict[str, float]:
    return json.loads(solver.call([command, f"{ROOT}/configs/{name}.toml", "--json", *arguments]))


def core_seconds(solver: Solver, name: str, folder: Path) -> float:
    if name in STEPS:
        grid = ["--set", "grid.cells=[256,256,256]"] if name in HALVED else []
        step = report(solver, "bench", name, f"--seconds={TIMED_SECONDS}", *grid)["step_seconds"]
        return step * STEPS[name] * (8 if grid else 1)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    solver.run(name, folder / name, fresh=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def cost(solver: Solver, name: str, folder: Path) -> str:
    seconds = core_seconds(solver, name, folder)
    time = rounded(seconds, {"core-seconds": 1, "core-minutes": 60, "core-hours": 3600})
    if name in STEPS:
        time += f" (predicted, for {STEPS[name]:,} steps)"
    memory = report(solver, "check", name, "--ranks=1")["memory_in_all_bytes"]
    return f"{time} and {rounded(memory, {'MB': 1e6, 'GB': 1e9})}."


def rounded(value: float, units: dict[str, float]) -> str:
    """To two digits, in the last of the `units` of which there are at least two."""
    unit = [unit for at, unit in enumerate(units) if at == 0 or value >= 2 * units[unit]][-1]
    return f"{float(f'{value / units[unit]:.2g}'):g} {unit}"


def draw(solver: Solver, name: str, folder: Path) -> None:
    subject = PICTURES[name]
    if isinstance(subject, str):
        run = solver.run(name, folder / name)
        figure = {each.__name__: each for each in figures.of_model(run.model)}[subject]([run])
    else:
        field, axis, place = subject
        output = {"slices": {"time": 1e9}, "slice_axis": axis, "slice_position": place}
        output["fields"] = ["velocity", "vorticity", "dissipation", "scalars"]
        keys = {f"output.{key}": value for key, value in output.items()}
        early = {"time.end": 24} if name == "isotropic" else {}
        figure = last_slice(solver.run(name, folder / name, keys | early), field)
    image = io.BytesIO()
    style.finish(figure).savefig(image, dpi=120, bbox_inches="tight")
    small = Image.open(image).convert("RGB").quantize(192, Image.Quantize.MAXCOVERAGE, kmeans=1)
    small.save(ROOT / f"docs/figures/gallery/{name}.png", optimize=True)


def last_slice(run: Run, field: str) -> Figure:
    plane = scene(run, field)
    values, label = plane.read(plane.latest), fields.label(run, field)
    if run.label == "confined-fluctuations":
        values, label = values - values.mean(axis=1, keepdims=True), f"{label} less its mean"
    figure, [axes] = style.panels(size=(min(1.2 + 2.9 * np.sqrt(plane.shape()), 7), 3.3))
    image = fields.paint(axes, run, plane.latest, values)
    style.colour_bar(axes, image, style.bulk(values), label, field == "dissipation")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="(default: all)")
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="where to keep those runs")
    options, solver = parser.parse_args(), Solver.find()
    names = options.cases or [line.split()[0] for line in solver.call(["init"]).splitlines()]
    if options.pictures:
        for name in filter(PICTURES.get, names):
            draw(solver, name, options.pictures)
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            show(name, measured := cost(solver, name, Path(folder)))
            entry = rf"(?ms)(^### {re.escape(name)}$.*?^\*\*Cost:\*\* )[^\n]*"
            page, count = re.subn(entry, rf"\g<1>{measured}", PAGE.read_text(encoding="utf-8"))
            if count != 1:
                parser.exit(1, f"{PAGE} needs one entry for {name}, with a line for its cost\n")
            PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
