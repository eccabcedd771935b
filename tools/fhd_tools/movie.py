"""`fhd-plot --movie`: runs side by side, as a GIF or an MP4.

Frames are read, drawn and written one at a time, so a long movie needs no more memory.
"""

import math
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from . import style
from .errors import Error
from .figures.scenes import Scene, scene
from .run import Run

#: Colours, with red, green and blue along the last axis.
Pixels = NDArray[np.uint8]

FORMATS = ("gif", "mp4")
DOTS_PER_INCH = 130
#: A GIF has 256 colours at most. These many are greys, for text; the rest follow the colour bars.
GREYS = 16


class Film:
    """A panel for each scene. Frame n shows the nth picture of each, or else its last."""

    def __init__(self, scenes: Sequence[Scene]) -> None:
        self.scenes = scenes
        self.figure, self._panels = _panels(scenes)
        self._updates = [each.draw(axes) for each, axes in zip(scenes, self._panels, strict=True)]
        canvas: Any = FigureCanvasAgg(self.figure)
        # Axes and colour bars are laid out and drawn once, and each frame is drawn over them.
        self.show(len(self) - 1)
        for axes in self._panels:
            axes.tick_params(direction="out", top=False, right=False)
        self.figure.draw_without_rendering()
        for artist in self._moving():
            artist.set_animated(True)
        canvas.draw()
        self._canvas, self._backdrop = canvas, canvas.copy_from_bbox(self.figure.bbox)

    def __len__(self) -> int:
        return max(len(each.pictures) for each in self.scenes)

    def __iter__(self) -> Iterator[Pixels]:
        return map(self.frame, range(len(self)))

    def show(self, number: int) -> None:
        for each, axes, update in zip(self.scenes, self._panels, self._updates, strict=True):
            at = min(number, len(each.pictures) - 1)
            update(each.read(each.pictures[at]))
            title = f"{style.literal(each.run.label)}\n{_clock(each, at)}"
            axes.set_title(title, y=1.0)

    def frame(self, number: int) -> Pixels:
        self.show(number)
        self._canvas.restore_region(self._backdrop)
        for artist in self._moving():
            self.figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()

    def palette(self) -> Pixels:
        """One set of colours for all frames, so that none flickers."""
        drawn = (each for axes in self._panels for each in (*axes.images, *axes.collections))
        maps = {each.get_cmap().name: each.get_cmap() for each in drawn}.values()
        ramps = [each(np.linspace(0, 1, (256 - GREYS) // len(maps)))[:, :3] for each in maps]
        colours = np.concatenate([np.linspace([1, 1, 1], [0, 0, 0], GREYS), *ramps])
        return np.asarray(np.rint(255 * colours), np.uint8)

    def _moving(self) -> Iterator[Artist]:
        for axes in self._panels:
            yield from (*axes.images, *axes.collections, *axes.lines, *axes.spines.values())
            yield axes.title


def write(runs: Sequence[Run], field: str | None, folder: Path, suffix: str, rate: float) -> Path:
    """Writes a movie of `rate` frames a second, named after its field, and returns its path."""
    if suffix == "mp4" and not shutil.which("ffmpeg"):
        raise Error("an MP4 needs ffmpeg on the PATH. Install it, or leave out --format for a GIF")
    first = scene(runs[0], field)
    film = Film([first, *(scene(run, first.name) for run in runs[1:])])
    path = folder / f"{first.name.removeprefix('scalars/').replace('/', '-')}.{suffix}"
    partial = path.with_name(f"{path.name}.partial")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        (_write_mp4 if suffix == "mp4" else _write_gif)(film, partial, rate)
        return partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _write_gif(film: Film, path: Path, rate: float) -> None:
    # Image.save would hold every frame until the last. A GIF counts hundredths of a second.
    milliseconds = 10 * round(100 / rate)
    with path.open("wb") as file:
        for number, indexed in enumerate(_indexed(film)):
            if number == 0:
                file.writelines(GifImagePlugin.getheader(indexed, info={"loop": 0})[0])
            file.writelines(GifImagePlugin.getdata(indexed, duration=milliseconds))
        file.write(b";")


def _indexed(film: Film) -> Iterator[Image.Image]:
    """The frames in the palette's nearest colours. Image.quantize can miss by three shades."""
    palette, nearest = film.palette(), np.full(256**3, -1, np.int16)
    for frame in film:
        codes = np.ravel_multi_index(tuple(frame.transpose(2, 0, 1)), (256,) * 3)
        new = np.unique(codes[nearest[codes] < 0])
        colours = np.stack(np.unravel_index(new, (256,) * 3), axis=1)
        nearest[new] = np.square(colours[:, None] - palette).sum(axis=2).argmin(axis=1)
        image = Image.fromarray(nearest[codes].astype(np.uint8))
        image.putpalette(palette.tobytes())
        yield image


def _write_mp4(film: Film, path: Path, rate: float) -> None:
    height, width, _ = film.frame(0).shape
    source = f"-f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {rate} -i -"
    # Most players need this pixel format, which needs an even width and height.
    target = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white -pix_fmt yuv420p -f mp4 -y"
    command = ["ffmpeg", *f"-loglevel error {source} {target}".split(), str(path.absolute())]
    ffmpeg = subprocess.Popen(command, stdin=subprocess.PIPE)
    assert ffmpeg.stdin is not None
    # If ffmpeg fails it closes the pipe, and says why itself.
    with suppress(BrokenPipeError), ffmpeg:
        ffmpeg.stdin.writelines(frame.tobytes() for frame in film)
    if ffmpeg.returncode:
        raise Error("ffmpeg failed, as it says above. Leave out --format for a GIF", 1)


def _panels(scenes: Sequence[Scene]) -> tuple[Figure, list[Axes]]:
    """Panels of about the scenes' own shape, with room for their labels."""
    shape = float(np.clip(scenes[0].shape(), 1 / 3, 12))
    side = 3.6 if len(scenes) == 1 else 2.6
    width = min(side * math.sqrt(shape), 7.0)
    columns = 1 if shape > style.WIDE else 2 if len(scenes) == 4 or shape > 1.5 else 3
    margins = (0.9, 1.9) if shape > style.WIDE else (1.6, 1.1)
    size = (width + margins[0], width / shape + margins[1])
    figure, panels = style.panels(len(scenes), columns, size)
    figure.set_dpi(DOTS_PER_INCH)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.12)
    return figure, panels


def _clock(scene: Scene, at: int) -> str:
    """The time of a frame. All frames have one power of ten, and digits that tell them apart."""
    end = scene.times[-1]
    exponent = 0 if 0.01 <= end < 1e5 else math.floor(math.log10(end))
    gap = np.median(np.diff(scene.times)) if len(scene.times) > 1 else end
    decimals = max(0, 1 + exponent - math.floor(math.log10(gap)))
    power = rf"$\times10^{{{exponent}}}$" if exponent else ""
    unit = style.unit(scene.run, time=1).strip(" ()")
    return f"$t$ = {scene.times[at] / 10.0**exponent:.{decimals}f}{power} {unit}".rstrip()
