"""The generator matrix of an encoder that is a function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays

# An encoder that is wrong on a tenth of the messages passes so many with probability 1e-12.
_LINEARITY_TESTS = 256


def generator_matrix(encode: Callable[..., Any], k: int) -> NDArray[np.uint8]:
    """The codewords of the unit messages, once random messages have shown the encoder to be linear."""
    random = np.random.default_rng(0).integers(0, 2, (_LINEARITY_TESTS, k), np.uint8)
    messages = np.vstack([np.eye(k, dtype=np.uint8), random])
    words = _arrays.real(encode(messages), "code bits")
    if words.ndim != 2 or len(words) != len(messages):
        raise ValueError(
            f"the encoder must return codewords of shape [{len(messages)}, n], not {list(words.shape)}"
        )
    words = _arrays.bits(words, words.shape[1], "code bits")
    if not np.array_equal(random.astype(np.float32) @ words[:k] % 2, words[k:]):
        raise ValueError(
            "the encoder is not linear over GF(2); leave out any scrambling or mask, which changes no error rate on a symmetric channel"
        )
    return words[:k]
