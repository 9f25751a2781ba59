"""Array types. Kernels take their compiled signatures from these annotations."""

from collections.abc import Callable
from typing import Annotated, Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = Annotated[NDArray[np.floating[Any]], "float64[::1]"]
Matrix = Annotated[NDArray[np.floating[Any]], "float64[:, ::1]"]
Ints = Annotated[NDArray[np.signedinteger[Any]], "int64[::1]"]
IntMatrix = Annotated[NDArray[np.signedinteger[Any]], "int64[:, ::1]"]
Flag = Annotated[NDArray[np.uint8], "uint8[::1]"]
Mask = NDArray[np.bool_]
A = ParamSpec("A")
R = TypeVar("R")


def gaps(count: int) -> Floats:
    """An array of nothing but gaps."""
    return np.full(count, np.nan)


def steps(horizon: int) -> Floats:
    """1, 2, …, horizon."""
    return np.arange(1.0, horizon + 1.0)


def lagged(values: Floats, lag: int) -> Floats:
    """The value `lag` steps earlier, a gap where there is none."""
    shifted = gaps(values.size)
    shifted[lag:] = values[: max(values.size - lag, 0)]
    return shifted


def magnitude(values: Floats) -> float:
    """A power of two near the largest value: dividing by it is exact and keeps squares in range."""
    largest = float(np.fmax.reduce(np.abs(values), initial=0.0))
    return float(2.0 ** (np.frexp(largest)[1] - 1)) if 0 < largest < np.inf else 1.0


def root_mean_square(values: Floats, spent: int = 0) -> float:
    """Over the observed values, less `spent` degrees of freedom; NaN where none are left."""
    observed = values[~np.isnan(values)]
    if observed.size <= spent:
        return np.nan
    scale = magnitude(observed)
    observed = observed / scale
    return scale * float(np.sqrt(observed @ observed / (observed.size - spent)))


def median(values: Floats) -> float:
    """Of the observed values; NaN where there are none. Many times quicker than numpy's on short arrays."""
    ordered = np.sort(values[values == values])
    return float(ordered[(ordered.size - 1) // 2] / 2 + ordered[ordered.size // 2] / 2) if ordered.size else np.nan


def quiet(function: Callable[A, R]) -> Callable[A, R]:
    """For entry points. NaN and infinity mark gaps and failures on the way, and are checked at the end."""
    return np.errstate(all="ignore")(function)


def observed(values: Floats) -> int:
    """How many are not gaps."""
    return int(np.count_nonzero(values == values))
