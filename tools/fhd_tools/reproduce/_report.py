"""What a reproduction hands back, and how that becomes its results.md."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from .. import style


class Report(NamedTuple):
    #: Where results.md goes.
    folder: Path
    title: str
    #: Paragraphs, headings and tables in Markdown. The first says what was compared with what.
    parts: Sequence[str]
    #: By the name of their file in `folder`.
    figures: Mapping[str, Figure]
    #: Further files to show or link, which are in `folder` already.
    written: Sequence[Path] = ()

    def publish(self) -> None:
        """Saves results.md and the figures, and prints the results and then the files' paths."""
        files = [*(self.folder / name for name in self.figures), *self.written]
        links = [
            "!" * (file.suffix == ".png") + f"[{file.stem}]({os.path.relpath(file, self.folder)})"
            for file in files
        ]
        text, page = "\n\n".join([self.title, *self.parts]), self.folder / "results.md"
        self.folder.mkdir(parents=True, exist_ok=True)
        page.write_text("\n\n".join([f"# {text}", *links]) + "\n", encoding="utf-8")
        for name, figure in self.figures.items():
            style.save(figure, self.folder / name, dpi=130)
        print(text, "", page, *files, sep="\n")
