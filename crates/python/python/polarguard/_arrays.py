"""The user's arrays as contiguous rows."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def real(values: ArrayLike, what: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        raise TypeError(f"{what} cannot be a masked array; fill it first")
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        advice = (
            "; demodulate complex samples first, or call decode_samples"
            if array.dtype.kind == "c"
            else ""
        )
        raise TypeError(f"{what} must be real numbers, not {array.dtype}{advice}")
    return array


def complex_rows(values: ArrayLike, what: str) -> NDArray[np.complex128]:
    array = np.asarray(values)
    if array.dtype.kind != "c" or not array.ndim or isinstance(values, np.ma.MaskedArray):
        raise TypeError(f"the {what} must be an array of complex numbers without a mask")
    return contiguous(array, np.complex128)


def rows(values: ArrayLike, width: int, what: str) -> NDArray[Any]:
    array = real(values, what)
    if array.shape[-1:] != (width,):
        raise ValueError(
            f"the array has shape {list(array.shape)}, but its last axis must have {width} {what}"
        )
    return array


def contiguous(array: NDArray[Any], dtype: type[np.generic]) -> NDArray[Any]:
    return np.require(array, dtype, ["C", "A"])


def bits(values: ArrayLike, width: int, what: str) -> NDArray[np.uint8]:
    array = rows(values, width, what)
    stray = array[(array != 0) & (array != 1)]
    if stray.size:
        raise ValueError(f"one of the {what} is {stray.flat[0]}; only 0 and 1 are allowed")
    return contiguous(array, np.uint8)
