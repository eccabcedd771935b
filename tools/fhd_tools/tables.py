"""Results as Markdown tables, which read well in a terminal and paste into a page."""

from collections.abc import Iterable, Sequence
from pathlib import Path

Row = Sequence[object]


def markdown(header: Row, rows: Iterable[Row], title: str = "") -> str:
    lines = (f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])
    return f"## {title}\n\n" * bool(title) + "\n".join(lines)


def publish(folder: Path, tables: Sequence[str]) -> None:
    """Prints the tables, and keeps them in results.md."""
    text = "\n\n".join(tables)
    (folder / "results.md").write_text(text + "\n", encoding="utf-8")
    print(text)
