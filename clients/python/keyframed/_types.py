"""Aliases for annotations."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Json: TypeAlias = dict[str, Any]  # An object as schemas/openapi.json describes it.
FilePath: TypeAlias = str | os.PathLike[str]
Id: TypeAlias = str | int
