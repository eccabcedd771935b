"""Numbers and Markdown tables for people, which read well in a terminal and paste into a page."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Row = Sequence[object]

#: Numbers with these powers of ten are written out in full.
PLAIN_POWERS = range(-3, 5)
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: Stands for what a run could not measure.
MISSING = "none"


class Estimate(NamedTuple):
    """Formats as "value ± error": to two digits of the error, or as a format such as .2f says."""

    value: float
    error: float

    def __format__(self, specification: str) -> str:
        if not math.isfinite(self.value):
            return MISSING
        if not 0 < self.error < math.inf:
            return format(self.value, specification) if specification else number(self.value)
        if specification:
            return f"{self.value:{specification}} ± {self.error:{specification}}"
        power = _power(max(abs(self.value), self.error), 8)
        # An error at round-off does not earn more than eight digits.
        last = max(_power(self.error, 2) - 1, power - 7)
        if power in PLAIN_POWERS:
            return " ± ".join(_plain(each, last) for each in self)
        both = " ± ".join(_plain(each / 10.0**power, last - power) for each in self)
        return f"({both})·{_ten_to(power)}"


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, as in 0.500 or 1.30·10⁻⁹."""
    if not math.isfinite(value) or value == 0:
        return MISSING if value else "0"
    power = _power(value, digits)
    if power in PLAIN_POWERS:
        return _plain(value, power + 1 - digits)
    return f"{_plain(value / 10.0**power, 1 - digits)}·{_ten_to(power)}".removeprefix("1·")


def span(values: Iterable[float], decimals: int = 3) -> str:
    """From the least to the greatest of those that were measured."""
    ordered = sorted(filter(math.isfinite, values))
    return f"{ordered[0]:.{decimals}f} to {ordered[-1]:.{decimals}f}" if ordered else MISSING


def markdown(header: Row, rows: Iterable[Row]) -> str:
    def line(row: Row) -> str:
        return "| " + " | ".join(format(cell).replace("|", r"\|") for cell in row) + " |"

    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def _power(value: float, digits: int) -> int:
    """The power of ten of the first digit, after rounding to so many."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _plain(value: float, last: int) -> str:
    """Down to the digit for 10 to the power `last`."""
    return f"{round(value, -last):.{max(0, -last)}f}"


def _ten_to(power: int) -> str:
    return "10" + str(power).translate(SUPERSCRIPTS)
