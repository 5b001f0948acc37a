"""Codes."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _settings

if TYPE_CHECKING:
    import pandas


class Code:
    """A code of any family, from the keys of a config's `code` table.

    >>> Code(n=8, k=4, construction="nr").info_set
    array([3, 5, 6, 7])
    >>> Code(parity_check=[[1, 1, 0], [0, 1, 1]]).encode([1])
    array([1, 1, 1], dtype=uint8)

    A code that comes from a file also carries that file's decoder and detector, as defaults.
    """

    def __init__(self, **keys: Any) -> None:
        if set(keys) == {"file"}:
            self._core = _core.Code.from_file(keys["file"])
        else:
            self._core = _core.Code(_settings.dumps(code=keys))
        self._core.warn()

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Code:
        """The code of a code file."""
        return cls(file=path)

    @classmethod
    def from_toml(cls, text: str) -> Code:
        """The code in the text of a code file, such as `design` gives."""
        code = cls.__new__(cls)
        code._core = _core.Code.from_toml(text)
        code._core.warn()
        return code

    @property
    def n(self) -> int:
        """Code bits."""
        return self._core.n

    @property
    def k(self) -> int:
        """Message bits."""
        return self._core.k

    @property
    def rate(self) -> float:
        """k/n, which Eb/N0 refers to."""
        return self.k / self.n

    @property
    def info_set(self) -> NDArray[np.intp]:
        """The inputs of a polar code that carry the message and its CRC, ascending."""
        return np.array(self._core.info_set, np.intp)

    @property
    def tables(self) -> dict[str, Any]:
        """The settings that the code was made from, by table."""
        return dict(json.loads(self._core.tables))

    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """Codewords of shape [..., n] for messages of shape [..., k]."""
        array = _arrays.bits(messages, self.k, "message bits")
        return self._core.encode(array).reshape(*array.shape[:-1], self.n)

    def __getstate__(self) -> str:
        return self._core.tables

    def __setstate__(self, tables: str) -> None:
        self._core = _core.Code(tables)

    def __repr__(self) -> str:
        return (
            f"Code({', '.join(f'{key}={value!r}' for key, value in self.tables['code'].items())})"
        )


def given(code: Code) -> Code:
    if not isinstance(code, Code):
        raise TypeError(f"a polarguard.Code is needed, not a {type(code).__name__}")
    return code


def spectrum(code: Code, terms: int = 3, effort: int = 4) -> pandas.DataFrame:
    """The `count` of codewords at each of the lowest `weight`s. It is a lower bound unless it is `exact`.

    Each step of `effort` allows about a second of search.
    """
    import pandas

    limits = (
        _settings.count(name, value, 1, 2**31)
        for name, value in [("terms", terms), ("effort", effort)]
    )
    return pandas.DataFrame(
        given(code)._core.spectrum(*limits), columns=["weight", "count", "exact"]
    )
