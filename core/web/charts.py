"""The geometry of charts. Templates draw them as SVG."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.money import Integers

BAND_YEARS = 5

Band = tuple[int, int, int]
"""The first age of a band, its men and its women."""


def age_structure(age: Integers, female: NDArray[np.bool_]) -> list[Band]:
    if not len(age):
        return []
    band = np.clip(age, 0, 120) // BAND_YEARS
    men, women = (np.bincount(band[sex], minlength=25).tolist() for sex in (~female, female))
    return [(b * BAND_YEARS, men[b], women[b]) for b in range(band.min(), band.max() + 1)]


@dataclass(frozen=True)
class Bar:
    label: str
    y: int
    men: int
    women: int
    men_width: int
    women_width: int

    @property
    def men_x(self) -> int:
        return Pyramid.LEFT_EDGE - self.men_width

    @property
    def women_end(self) -> int:
        return Pyramid.RIGHT_EDGE + self.women_width


class Pyramid:
    """Men to the left and women to the right of the ages, oldest on top, 400 units wide."""

    LEFT_EDGE, RIGHT_EDGE, LONGEST, ROW, TOP = 176, 224, 130, 18, 22

    def __init__(self, bands: list[Band]) -> None:
        most = max((max(men, women) for _, men, women in bands), default=1)

        def width(count: int) -> int:
            return math.ceil(count * self.LONGEST / most)

        self.bars = [
            Bar(f"{age}–{age + BAND_YEARS - 1}", self.TOP + n * self.ROW, m, w, width(m), width(w))
            for n, (age, m, w) in enumerate(reversed(bands))
        ]
        self.height = self.TOP + len(bands) * self.ROW
        self.men = sum(bar.men for bar in self.bars)
        self.women = sum(bar.women for bar in self.bars)


@dataclass(frozen=True)
class ChartSeries:
    """`style` is a class of the stylesheet."""

    name: object
    style: str
    values: Sequence[float | None]


def round_step(rough: float) -> float:
    """The least 1, 2 or 5 times a power of ten that is as large."""
    power = 10 ** math.floor(math.log10(rough))
    return next(power * n for n in (1, 2, 5, 10) if power * n >= rough)


class Plot:
    """The frame of a chart over labelled places, 640 by 240 units, with round ticks."""

    LEFT, RIGHT, TOP, BOTTOM, MAX_LABELS = 72, 628, 18, 216, 6

    def __init__(self, labels: Sequence[object], values: Iterable[float | None]) -> None:
        known = [0, *(value for value in values if value is not None)]
        step = round_step((max(known) - min(known) or 1) / 5)
        first, last = math.floor(min(known) / step), math.ceil(max(known) / step)
        self.low, self.high = first * step, max(last, first + 1) * step
        self.ticks = [(self.y(n * step), n * step) for n in range(first, max(last, first + 1) + 1)]
        self.width = (self.RIGHT - self.LEFT) / max(len(labels), 1)
        every = math.ceil(len(labels) / self.MAX_LABELS) or 1
        self.labels = [(self.x(n + 0.5), labels[n]) for n in range(0, len(labels), every)]

    def x(self, place: float) -> int:
        return round(self.LEFT + place * self.width)

    def y(self, value: float) -> int:
        share = (value - self.low) / (self.high - self.low)
        return round(self.BOTTOM - share * (self.BOTTOM - self.TOP))


class LineChart(Plot):
    """Lines through the places' middles, or with `stepped`, level across each place."""

    def __init__(
        self, labels: Sequence[object], series: Sequence[ChartSeries], *, stepped: bool = False
    ) -> None:
        super().__init__(labels, (value for each in series for value in each.values))
        sides = (0, 1) if stepped else (0.5,)

        def points(values: Sequence[float | None]) -> str:
            known = ((n, value) for n, value in enumerate(values) if value is not None)
            return " ".join(f"{self.x(n + side)},{self.y(v)}" for n, v in known for side in sides)

        self.series, self.lines = series, [(each.style, points(each.values)) for each in series]


class ColumnChart(Plot):
    """A column for each place, from its bottom to its top, with its style and its figure."""

    MAX_LABELS = 12

    def __init__(
        self,
        labels: Sequence[object],
        spans: Sequence[tuple[float, float, str, object]],
        *,
        label_every: int = 1,
    ) -> None:
        super().__init__(labels, (value for span in spans for value in span[:2]))
        self.labels = self.labels[::label_every]
        self.columns = [
            {
                "x": self.x(n + 0.15),
                "middle": self.x(n + 0.5),
                "width": round(self.width * 0.7),
                "y": self.y(max(bottom, top)),
                "height": max(abs(self.y(bottom) - self.y(top)), 1),
                "style": style,
                "figure": figure,
            }
            for n, (bottom, top, style, figure) in enumerate(spans)
        ]
