"""Quadrature and interpolation of many problems at once. Knows nothing of reliability."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.signedinteger[Any]]
Real: TypeAlias = float | Array
