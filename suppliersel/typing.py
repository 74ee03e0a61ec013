"""Names for the kinds of NumPy arrays, for annotations. Plugins may import them too."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
