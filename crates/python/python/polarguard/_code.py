"""Codes."""

from __future__ import annotations

import inspect
import json
import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _settings
from ._encoder import generator_matrix

if TYPE_CHECKING:
    import pandas


class Code:
    """A code of any family. One that comes from a file also carries that file's decoder and detector.

    Args:
        **keys: The keys of a config's `code` table. `family` may also be a linear function from messages
            of shape [frames, k] to codewords, which then gets the keys other than `k`.

    >>> pg.Code(n=8, k=4, construction="nr").info_set
    array([3, 5, 6, 7])
    >>> pg.Code(parity_check=[[1, 1, 0], [0, 1, 1]]).encode([1])
    array([1, 1, 1], dtype=uint8)
    >>> pg.Code(family=lambda messages, times: messages.repeat(times, axis=1), k=2, times=3).n
    6
    """

    def __init__(self, **keys: Any) -> None:
        if set(keys) == {"file"}:
            self._core = _core.Code.from_file(keys["file"])
        elif callable(keys.get("family")):
            self._core = _core.Code(_settings.dumps(code=_of_encoder(**keys)))
        else:
            self._core = _core.Code(_settings.dumps(code=keys))
        self._core.warn()

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Code:
        """The code of a code file.

        Args:
            path: A TOML file with a `code` table.

        >>> _ = pathlib.Path("golay.toml").write_text('code = { family = "golay" }')
        >>> pg.Code.from_file("golay.toml").n
        24
        """
        return cls(file=path)

    @classmethod
    def from_toml(cls, text: str) -> Code:
        """The code in the text of a code file.

        Args:
            text: TOML with a `code` table, such as `design` gives.

        >>> pg.Code.from_toml('code = { family = "bch", n = 15, k = 7 }').k
        7
        """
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
        """Codewords of shape [..., n].

        Args:
            messages: Bits of shape [..., k].

        >>> pg.Code(n=4, k=1, construction="nr").encode([[0], [1]]).tolist()
        [[0, 0, 0, 0], [1, 1, 1, 1]]
        """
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


def _of_encoder(family: Callable[..., Any], k: int, **parameters: Any) -> dict[str, Any]:
    """The keys of the linear code that a function encodes."""
    sizes = {"k": _settings.count("k", k, 1, 8192), "n": parameters.get("n")}
    if "n" not in inspect.signature(family).parameters:
        parameters.pop("n", None)
    return {**sizes, "generator": generator_matrix(partial(family, **parameters), k)}


def given(code: Code) -> Code:
    if not isinstance(code, Code):
        raise TypeError(f"a polarguard.Code is needed, not a {type(code).__name__}")
    return code


def spectrum(code: Code, terms: int = 3, effort: int = 4) -> pandas.DataFrame:
    """The `count` of codewords at each of the lowest `weight`s. It is a lower bound unless it is `exact`.

    Args:
        code: The code.
        terms: The number of weights.
        effort: About the seconds that the search may take.

    >>> pg.spectrum(pg.Code(family="golay"), terms=1).values.tolist()
    [[8, 759, True]]
    """
    import pandas

    limits = (
        _settings.count(name, value, 1, 2**31)
        for name, value in [("terms", terms), ("effort", effort)]
    )
    return pandas.DataFrame(
        given(code)._core.spectrum(*limits), columns=["weight", "count", "exact"]
    )
