"""What every folder shares: two types, a result's `table` with its `latex`, a `progress` bar."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], Array]
