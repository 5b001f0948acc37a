"""The time that a decoder takes for a frame, for the scripts that draw it against a threshold."""

import timeit
from functools import partial
from typing import Any

import numpy as np

import polarguard as pg


def microseconds(code: pg.Code, ebn0_db: float, keys: dict[str, Any], frames: int) -> float:
    """The best of 15 passes over the same frames of biAWGN, on one thread."""
    pg.set_threads(1)
    words = code.encode(np.random.default_rng(1).integers(0, 2, (frames, code.k)))
    llrs = pg.Channel(code, type="biawgn", ebn0_db=ebn0_db).transmit(words, seed=1)
    decode = partial(pg.Decoder(code, **keys).decode, llrs)
    return 1e6 * min(timeit.repeat(decode, number=1, repeat=15)) / frames
