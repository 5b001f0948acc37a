"""Received words, which differ in length."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._warnings import warn

_SYMBOLS = {"0": 0, "1": 1, "?": -1}


def joined(words: ArrayLike) -> tuple[tuple[int, ...], NDArray[np.int8], list[int]]:
    """The leading shape of one word or of nested sequences of words, all their symbols, and each one's length."""
    found: list[NDArray[Any]] = []
    leading = _collect(words, found)
    symbols = np.concatenate(found) if found else np.zeros(0)
    stray = symbols[~np.isin(symbols, (-1, 0, 1))]
    if stray.size:
        raise ValueError(
            f"a received word has the value {stray[0]}; a symbol is 0, 1, or −1 for an erasure"
        )
    if (symbols == -1).any() and (symbols == 1).any() and not (symbols == 0).any():
        warn("no received word has a 0; a symbol is 0 or 1, and −1 is an erasure, not a sign")
    return leading, _arrays.contiguous(symbols, np.int8), [len(word) for word in found]


def _collect(words: Any, found: list[NDArray[Any]]) -> tuple[int, ...]:
    if isinstance(words, str):
        if stray := set(words) - set(_SYMBOLS):
            raise ValueError(
                f"a received word has {min(stray)!r}; in text a symbol is 0, 1, or ? for an erasure"
            )
        found.append(np.array([_SYMBOLS[symbol] for symbol in words], np.int8))
        return ()
    if not hasattr(words, "__len__") or getattr(words, "ndim", 1) == 0:
        raise TypeError(f"a received word is a sequence of symbols, not a {type(words).__name__}")
    if getattr(words, "ndim", 1) > 1:
        words = np.asanyarray(words)
        if not len(words):
            return tuple(words.shape[:-1])
    elif not len(words) or not hasattr(next(iter(words)), "__len__"):
        found.append(_arrays.real(words, "symbols"))
        return ()
    shapes = {_collect(item, found) for item in words}
    if len(shapes) > 1:
        raise ValueError("the words may differ in length, but the lists that hold them may not")
    return (len(words), *shapes.pop())


def unpadded(padded: NDArray[np.int8]) -> Any:
    """The words on the last axis without their padding of −1, in nested lists over the other axes."""
    if padded.ndim == 1:
        return padded[padded >= 0].astype(np.uint8)
    return [unpadded(inner) for inner in padded]
