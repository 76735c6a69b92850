"""What every folder shares: two types, the `table` that a result shows, and a `progress` bar."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], Array]
