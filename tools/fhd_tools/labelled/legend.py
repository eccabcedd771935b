"""The axes and units of a model's columns and datasets. common.toml explains the tables."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from ..files import parse_toml
from ..run import Run

SYMBOLS = {"cgs": {"L": "cm", "T": "s", "M": "g"}, "si": {"L": "m", "T": "s", "M": "kg"}}
#: The groups that hold a statistic of another dataset, and the endings that it has in xarray.
ENDINGS = {"std/": "_std", "error/": "_error"}


class Reading(NamedTuple):
    """What a dataset may be."""

    axes: list[str]
    attributes: dict[str, str]


class Legend:
    def __init__(self, run: Run) -> None:
        self._tables = [_tables(run.model), _tables("common")]
        self._symbols = SYMBOLS.get(run.setting("units"), {})
        own, common = (tables.get("axes", {}) for tables in self._tables)
        self.axes: Mapping[str, Mapping[str, Any]] = common | own

    def attributes(self, units: str = "", meaning: str = "") -> dict[str, str]:
        spelt = re.sub("[LTM]", lambda base: self._symbols.get(base[0], base[0]), units)
        return {name: text for name, text in [("units", spelt), ("long_name", meaning)] if text}

    def column(self, name: str) -> dict[str, str]:
        """The attributes of a column of the series, or of its deviation or error."""
        name = name.removesuffix("_mean")
        for prefix, ending in [*ENDINGS.items(), ("", "")]:
            if name.endswith(ending):
                plain = name.removesuffix(ending)
                for units, meaning in self._entries("series", plain):
                    return self.attributes(units, self._meaning(prefix, plain, meaning))
        return {}

    def readings(self, section: str, path: str) -> Iterator[Reading]:
        """What the dataset at `path` may be, best first."""
        prefix, name = split(path)
        for choices, units, meaning in self._entries(section, name):
            attributes = self.attributes(units, self._meaning(prefix, name, meaning))
            yield from (Reading(axes.split(), attributes) for axes in choices.split("|"))

    def _entries(self, section: str, name: str) -> list[list[str]]:
        entries = (entry for tables in self._tables for entry in tables.get(section, {}).items())
        return [cells for pattern, cells in entries if fnmatchcase(name, pattern)]

    def _meaning(self, prefix: str, name: str, meaning: str) -> str:
        return f"{_tables('common')['prefixes'][prefix]} {meaning or name}" if prefix else meaning


def split(path: str) -> tuple[str, str]:
    """The group of a statistic, if any, and the path of what it is of."""
    prefix = next(filter(path.startswith, ENDINGS), "")
    return prefix, path.removeprefix(prefix)


def flat_name(path: str) -> str:
    """A dataset's name in xarray: "std/velocity/x" is "velocity_x_std"."""
    prefix, name = split(path)
    return name.replace("/", "_") + ENDINGS.get(prefix, "")


@cache
def _tables(name: str) -> dict[str, Any]:
    return parse_toml((resources.files(__package__) / f"{name}.toml").read_text("utf-8"))
