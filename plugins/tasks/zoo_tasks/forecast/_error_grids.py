"""Clinical error grids. Zones run from 0, for A, to 4, for E. Glucose is in mg/dL."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Line = tuple[tuple[float, float], ...]  # (reading, forecast) corners
Borders = tuple[Line, ...]

CLARKE_LINES: Borders = (
    ((0, 70), (175 / 3, 70), (1000 / 3, 400)),
    ((70, 0), (70, 56), (400, 320)),
    ((70, 84), (70, 400)),
    ((0, 180), (70, 180), (290, 400)),
    ((130, 0), (180, 70)),
    ((180, 0), (180, 70), (400, 70)),
    ((240, 70), (240, 180), (400, 180)),
)
CLARKE_LABELS = {
    "A": ((370, 370),),
    "B": ((280, 365), (370, 255)),
    "C": ((150, 365), (165, 15)),
    "D": ((25, 125), (370, 125)),
    "E": ((25, 365), (370, 25)),
}

# The type 1 grid of Pfützner, Klonoff, Pardo and Parkes (2013): the borders of zones B to E.
_PARKES_UPPER: Borders = (
    ((0, 50), (30, 50), (140, 170), (280, 380), (430, 550)),
    ((0, 60), (30, 60), (50, 80), (70, 110), (260, 550)),
    ((0, 100), (25, 100), (50, 125), (80, 215), (125, 550)),
    ((0, 150), (35, 155), (50, 550)),
)
_PARKES_LOWER: Borders = (
    ((50, 30), (170, 145), (385, 300), (550, 450)),
    ((120, 30), (260, 130), (550, 250)),
    ((250, 40), (550, 150)),
)

# The Diabetes Technology Society's grid: Klonoff et al. (2024), supplement, table A1.
_DTS_UPPER: Borders = (
    ((0, 60), (50, 60), (500, 600)),
    ((0, 86.5), (50, 86.5), (347, 600)),
    ((0, 124), (50, 124), (241, 600)),
    ((0, 179), (50, 179), (167, 600)),
)
_DTS_LOWER: Borders = (
    ((62.5, 50), (600, 480)),
    ((97.5, 50), (600, 307)),
    ((153, 50), (600, 197)),
    ((238, 50), (600, 126)),
)


def clarke(reading: Values, forecast: Values) -> NDArray[np.intp]:
    """Zones A to E as 0 to 4, after Clarke, Cox, Gonder-Frederick, Carter and Pohl (1987)."""
    a = (np.abs(forecast - reading) <= 0.2 * reading) | ((reading < 70) & (forecast < 70))
    e = ((reading <= 70) & (forecast >= 180)) | ((reading >= 180) & (forecast <= 70))
    d = ((reading < 70) | (reading > 240)) & (forecast >= 70) & (forecast <= 180)
    too_low = (reading >= 130) & (reading <= 180) & (forecast <= 1.4 * (reading - 130))
    c = too_low | (forecast >= reading + 110)
    return np.select([a, e, d, c], [0, 4, 3, 2], default=1)


def _zones(upper: Borders, lower: Borders, reading: Values, forecast: Values) -> NDArray[np.intp]:
    """The number of borders between a point and the diagonal."""
    above = [forecast > _height(line, reading) for line in upper]
    # The lower borders begin with a vertical stretch.
    below = [(reading > line[0][0]) & (forecast < _height(line, reading)) for line in lower]
    zones: NDArray[np.intp] = np.sum([*above, *below], axis=0)
    return zones


parkes = partial(_zones, _PARKES_UPPER, _PARKES_LOWER)
dts = partial(_zones, _DTS_UPPER, _DTS_LOWER)


def _height(line: Line, reading: Values) -> Values:
    """The border at each reading, its last segment extended past the edge of the chart."""
    x, y = np.transpose(line)
    slope = (y[-1] - y[-2]) / (x[-1] - x[-2])
    height: Values = np.interp(reading, x, y) + slope * np.maximum(reading - x[-1], 0)
    return height
