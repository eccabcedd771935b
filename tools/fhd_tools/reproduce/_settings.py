"""The options of a reproduction, and the settings that it derives from earlier runs."""

import argparse
from typing import Any

SCHEMES = ("staggered", "spectral")


def add_option(
    parser: argparse.ArgumentParser, name: str, default: Any, meaning: str, **more: Any
) -> None:
    """An option of the same type as its default, which its help gives. A list takes several."""
    is_list = isinstance(default, list)
    values = default if is_list else [default]
    kind = type(values[0])
    keys: dict[str, Any] = {"type": kind, "default": default, "nargs": "+" if is_list else None}
    if "choices" not in more:
        keys["metavar"] = "N" if kind is int else "X"
    shown = " ".join(str(value).removesuffix(".0") for value in values)
    parser.add_argument(name, help=f"{meaning} (default: {shown})", **keys | more)


def rounded(value: float) -> float:
    """To two digits, so that a case does not hang on the last ones of an average."""
    return float(f"{value:.2g}")
