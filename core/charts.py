"""The geometry of charts. Templates draw them as SVG."""

import math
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
