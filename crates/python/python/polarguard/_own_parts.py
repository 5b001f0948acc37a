"""Decoders and channels that are the user's own functions."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._warnings import warn

Function = Callable[..., Any]

# The key of each table that names its part.
_NAMING_KEYS = {"decoder": "algorithm", "channel": "type"}


def _decode(function: Function, llrs: NDArray[np.float32], n: int, k: int) -> tuple[Any, Any]:
    frames, answer = len(llrs) // n, function(llrs.reshape(-1, n))
    messages, accepted = (
        answer[:2] if isinstance(answer, tuple) else (answer, np.ones(frames, bool))
    )
    if np.shape(messages) != (frames, k) or np.shape(accepted) != (frames,):
        raise ValueError(
            f"the decoder must return messages of shape {[frames, k]}, not {list(np.shape(messages))}; and if a tuple, also a flag for each"
        )
    return _arrays.bits(messages, k, "message bits"), _arrays.bits(accepted, frames, "flags")


def _transmit(
    function: Function, bits: NDArray[np.uint8], n: int, ebn0_db: float, rate: float, seed: int
) -> Any:
    # The type is signed, so that 1 - 2 * codewords does not wrap around.
    codewords = bits.reshape(-1, n).astype(np.int8)
    llrs = _arrays.real(function(codewords, ebn0_db, rate, np.random.default_rng(seed)), "LLRs")
    if llrs.shape != codewords.shape:
        raise ValueError(
            f"the channel must return LLRs of shape {list(codewords.shape)}, not {list(llrs.shape)}"
        )
    return _arrays.contiguous(llrs, np.float32)


class OwnParts:
    """Gives each function in some experiments a name, under which the engine calls it."""

    def __init__(self, is_stored: bool) -> None:
        self.parts: list[tuple[str, str, str, Function]] = []
        self._names: dict[int, str] = {}
        self._is_stored = is_stored

    def named(self, experiment: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: self._table(key, value) if key in _NAMING_KEYS else value
            for key, value in experiment.items()
        }

    def _table(self, table: str, value: Any) -> Any:
        key = _NAMING_KEYS[table]
        if isinstance(value, list | tuple):
            return [self._table(table, item) for item in value]
        if callable(value):
            return {key: self._name(table, value)}
        if isinstance(value, Mapping) and key in value:
            return {**value, key: self._name(table, value[key])}
        return value

    def _name(self, table: str, function: Any) -> Any:
        if isinstance(function, list | tuple):
            return [self._name(table, item) for item in function]
        if not callable(function):
            return function
        if id(function) not in self._names:
            name = "python:" + getattr(function, "__name__", type(function).__name__)
            if name.lower() in map(str.lower, self._names.values()):
                name += f"-{len(self._names) + 1}"
            key = getattr(function, "key", None)
            if key is None and self._is_stored:
                warn(
                    f"the work of `{name}` is stored but never reused, since the function may change; to resume it, give the function an attribute `key`, and change that whenever it changes"
                )
            self._names[id(function)] = name
            wrapper = partial(_decode if table == "decoder" else _transmit, function)
            self.parts.append(
                (table, name, f"{name} {uuid.uuid4() if key is None else key}", wrapper)
            )
        return self._names[id(function)]
