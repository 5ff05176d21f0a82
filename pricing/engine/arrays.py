"""The kinds of NumPy array that the engine uses. Whole numbers are `core.money.Integers`."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


Flags = NDArray[np.bool_]
