"""Figures and users' text as the page writes them, and the bars beside the figures."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

NO_FIGURE = "\N{EN DASH}"
# Control characters, lone surrogates, which UTF-8 cannot hold, and bidirectional overrides.
_UNSHOWABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def shorten(text: str, most: int = 160) -> str:
    """Clip a text in its middle, since names often differ at the end, and spell out controls."""
    if len(text) > most:
        text = f"{text[: most - most // 4 - 1]}…{text[-(most // 4) :]}"
    return _UNSHOWABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def number(value: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    """Write a figure, with no sign on one that rounds to zero."""
    if value is None:
        return NO_FIGURE
    if abs(value) >= 1e15 or decimals > 8:
        return f"{value:.6g}"
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def amount(value: float | None) -> str:
    """Write nats or expected rows, whose tenths matter only while they are few."""
    return number(value, 1 if abs(value or 0) < 100 else 0)


def count(value: float) -> str:
    """Write a number of rows, which weights may make a fraction."""
    return f"{value:.3g}" if value < 100 else number(value, 0)


def percent(share: float | None, decimals: int = 1) -> str:
    """Write a share. Only none is 0%, and only all is 100%."""
    if share is None:
        return NO_FIGURE
    step = 10.0**-decimals
    if 0 < 100 * share < step / 2:
        return f"<{number(step, decimals)}%"
    if 1e-9 < 100 * (1 - share) < step / 2:
        return f">{number(100 - step, decimals)}%"
    return f"{number(100 * share, decimals)}%"


@dataclass(frozen=True)
class Scale:
    """An axis for bars that start at ``origin``."""

    low: float
    origin: float
    high: float

    @classmethod
    def of(cls, values: Iterable[float | None], origin: float = 0) -> Scale:
        """Return the shortest axis that holds the values."""
        known = [origin, *(value for value in values if value is not None)]
        return cls(min(known), origin, max(known))

    @property
    def decimals(self) -> int:
        """The decimals that tell a hundredth of the axis apart."""
        span = self.high / 2 - self.low / 2  # halves cannot overflow
        return max(0, 2 - math.floor(math.log10(span) + math.log10(2))) if span else 2

    def place(self, value: float) -> float:
        """Return a value's place in percent of the axis; values beyond it are at its ends."""
        span, clipped = self.high / 2 - self.low / 2, min(max(value, self.low), self.high)
        return round((clipped / 2 - self.low / 2) / span * 100, 1) if span else 0.0
