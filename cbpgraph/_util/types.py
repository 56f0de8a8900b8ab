"""Array aliases for annotations."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Nodes = NDArray[np.int32]
Seed = int | np.random.Generator | np.random.SeedSequence | None
Flags = NDArray[np.bool_]
