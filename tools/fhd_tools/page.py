"""The one-page summary. It needs no other file and no script, and all text in it is escaped."""

import base64
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from . import style
from .files import Average
from .run import Run

DOTS_PER_INCH = 160
PIXELS_PER_INCH = 105
SHEET = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1100px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
figure { margin: 0 } img { max-width: 100%; height: auto }
figcaption { color: #555; max-width: 48rem }
div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .15rem 1.5rem .15rem 0; border-bottom: 1px solid #e4e4e4 }
tbody th { font-weight: normal } .differs { background: #fff4dc }
"""


class Plate(NamedTuple):
    name: str
    caption: str
    figure: Figure


def render(runs: Sequence[Run], plates: Sequence[Plate]) -> str:
    title = escape(", ".join(run.label for run in runs))
    averages = [{name: _average(each) for name, each in run.averages.items()} for run in runs]
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{SHEET}</style></head><body><h1>{title}</h1>",
        _table("Progress", runs, [_progress(run) for run in runs]),
        *map(_figure, plates),
        _table("Time averages, with standard errors", runs, averages),
        _table("Case", runs, [dict(_flattened(run.case)) for run in runs], marks=True),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _figure(plate: Plate) -> str:
    image = io.BytesIO()
    style.finish(plate.figure).savefig(image, format="png", dpi=DOTS_PER_INCH)
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    name = escape(plate.name.replace("_", " ").capitalize())
    width = round(plate.figure.get_figwidth() * PIXELS_PER_INCH)
    return (
        f'<h2>{name}</h2><figure><img alt="{name}" width="{width}" src="{source}">'
        f"<figcaption>{escape(plate.caption)}</figcaption></figure>"
    )


def _table(
    title: str, runs: Sequence[Run], columns: Sequence[Mapping[str, str]], marks: bool = False
) -> str:
    """A column for each run. With `marks`, rows in which they differ stand out."""
    rows = []
    for name in dict.fromkeys(name for column in columns for name in column):
        values = [column.get(name, "") for column in columns]
        mark = ' class="differs"' if marks and len(set(values)) > 1 else ""
        cells = "".join(f"<td>{escape(value)}</td>" for value in values)
        rows.append(f"<tr{mark}><th>{escape(name)}</th>{cells}</tr>")
    heads = "".join(f"<th>{escape(run.label)}</th>" for run in runs)
    table = f"<table><thead><tr><td></td>{heads}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    return f"<h2>{title}</h2><div>{table}</div>" if rows else ""


def _progress(run: Run) -> dict[str, str]:
    facts = {"model": run.model}
    if run.series:
        steps, end = run.setting("time.steps"), run.setting("time.end")
        facts["step"] = f"{run.series['step'][-1]:.0f}" + (f" of {steps}" if steps else "")
        facts["time"] = f"{run.series['time'][-1]:.6g}" + (f" of {end:g}" if end else "")
    if run.members:
        facts["members started"] = str(len(run.members))
    if run.points:
        facts["points started"] = str(len(run.points))
    for failure in sorted(run.path.glob("**/failure.txt")):
        place = failure.parent.relative_to(run.path)
        facts[f"failed: {place}"] = failure.read_text(encoding="utf-8", errors="replace")
    return facts


def _average(average: Average) -> str:
    has_error = math.isfinite(average.error) and average.error > 1e-12 * abs(average.mean)
    value = f"{average.mean:.4g}" if math.isfinite(average.mean) else "none"
    return value + f" ± {average.error:.2g}" * has_error


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for number, entry in enumerate(value):
                yield from _flattened(entry, f"{prefix}{key}.{number}.")
        else:
            yield prefix + key, str(value).lower() if isinstance(value, bool) else str(value)
