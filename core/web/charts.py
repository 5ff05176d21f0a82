"""The geometry of charts. Templates draw them as SVG."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.money import Integers

BAND_YEARS = 5
MAX_AGE = 120

Band = tuple[int, int, int]
"""The first age of a band, its men and its women."""


def age_structure(age: Integers, female: NDArray[np.bool_]) -> list[Band]:
    """Count the men and women in each band of ages, from the youngest person's to the oldest's."""
    if not len(age):
        return []
    bands = np.clip(age, 0, MAX_AGE) // BAND_YEARS
    band_count = MAX_AGE // BAND_YEARS + 1
    men = np.bincount(bands[~female], minlength=band_count).tolist()
    women = np.bincount(bands[female], minlength=band_count).tolist()
    return [
        (band * BAND_YEARS, men[band], women[band]) for band in range(bands.min(), bands.max() + 1)
    ]


@dataclass(frozen=True)
class Bar:
    """One band of ages in a `Pyramid`."""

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

    LEFT_EDGE = 176
    RIGHT_EDGE = 224
    LONGEST_BAR = 130
    ROW_HEIGHT = 18
    TOP = 22

    def __init__(self, bands: list[Band]) -> None:
        largest_count = max((max(men, women) for _, men, women in bands), default=1)

        def width(count: int) -> int:
            return math.ceil(count * self.LONGEST_BAR / largest_count)

        self.bars = [
            Bar(
                label=f"{age}–{age + BAND_YEARS - 1}",
                y=self.TOP + row * self.ROW_HEIGHT,
                men=men,
                women=women,
                men_width=width(men),
                women_width=width(women),
            )
            for row, (age, men, women) in enumerate(reversed(bands))
        ]
        self.height = self.TOP + len(bands) * self.ROW_HEIGHT
        self.men = sum(bar.men for bar in self.bars)
        self.women = sum(bar.women for bar in self.bars)


@dataclass(frozen=True)
class ChartSeries:
    """One line of a chart. `style` is a class of the stylesheet."""

    name: object
    style: str
    values: Sequence[float | None]


def round_step(rough: float) -> float:
    """Return the least 1, 2 or 5 times a power of ten that is at least `rough`."""
    power = 10 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)


class Plot:
    """The frame of a chart over labelled places, 640 by 240 units, with round ticks."""

    LEFT = 72
    RIGHT = 628
    TOP = 18
    BOTTOM = 216
    MAX_LABELS = 6

    def __init__(self, labels: Sequence[object], values: Iterable[float | None]) -> None:
        known = [0, *(value for value in values if value is not None)]
        step = round_step((max(known) - min(known) or 1) / 5)
        first_tick = math.floor(min(known) / step)
        last_tick = max(math.ceil(max(known) / step), first_tick + 1)
        self.low = first_tick * step
        self.high = last_tick * step
        tick_values = [tick * step for tick in range(first_tick, last_tick + 1)]
        self.ticks = [(self.y(value), value) for value in tick_values]
        self.width = (self.RIGHT - self.LEFT) / max(len(labels), 1)
        label_every = math.ceil(len(labels) / self.MAX_LABELS) or 1
        labelled_places = range(0, len(labels), label_every)
        self.labels = [(self.x(place + 0.5), labels[place]) for place in labelled_places]

    def x(self, place: float) -> int:
        """Return the position of a place, counted from 0. Its middle is `place + 0.5`."""
        return round(self.LEFT + place * self.width)

    def y(self, value: float) -> int:
        """Return the position of a value, measured down from the top."""
        share = (value - self.low) / (self.high - self.low)
        return round(self.BOTTOM - share * (self.BOTTOM - self.TOP))


class LineChart(Plot):
    """Lines through the places' middles, or with `stepped`, level across each place."""

    def __init__(
        self, labels: Sequence[object], series: Sequence[ChartSeries], *, stepped: bool = False
    ) -> None:
        super().__init__(labels, (value for line in series for value in line.values))
        offsets = (0, 1) if stepped else (0.5,)
        self.series = series
        self.lines = [(line.style, self._points(line.values, offsets)) for line in series]

    def _points(self, values: Sequence[float | None], offsets: Sequence[float]) -> str:
        """Return an SVG polyline's points: one at each offset within each place with a value."""
        points = []
        for place, value in enumerate(values):
            if value is not None:
                points += [f"{self.x(place + offset)},{self.y(value)}" for offset in offsets]
        return " ".join(points)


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
                "x": self.x(place + 0.15),
                "middle": self.x(place + 0.5),
                "width": round(self.width * 0.7),
                "y": self.y(max(bottom, top)),
                "height": max(abs(self.y(bottom) - self.y(top)), 1),
                "style": style,
                "figure": figure,
            }
            for place, (bottom, top, style, figure) in enumerate(spans)
        ]
