"""Channels, hybrid ARQ and deletions, on one's own arrays."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _settings, _words
from ._code import Code, given


class Channel:
    """A channel at one noise level, from the keys of a config's `channel` table. Eb/N0 refers to `code`."""

    def __init__(self, code: Code, **keys: Any) -> None:
        self._n = given(code).n
        self._core = _core.Channel(_settings.dumps(code={"n": code.n, "k": code.k}, channel=keys))

    def transmit(self, codewords: ArrayLike, seed: int | None = None) -> Any:
        """The LLRs of codewords of shape [..., n]. Without a `seed`, the noise is new each time.

        `bec-deletion` gives n − d symbols instead: 0, 1, or −1 for an erasure. `ids` gives the bits of
        each received word as an array, in nested lists over the leading axes.
        """
        array = _arrays.bits(codewords, self._n, "code bits")
        seed = secrets.randbits(64) if seed is None else _settings.count("seed", seed, 0, 2**64 - 1)
        output = self._core.transmit(array, self._n, seed)
        if self._core.is_ragged:
            width = output.size * self._n // max(array.size, 1)
            return _words.unpadded(output.reshape(*array.shape[:-1], width))
        return output.reshape(*array.shape[:-1], self._n - self._core.deletions)


class HarqReceived(NamedTuple):
    """The decision of a `Harq` receiver on the blocks so far."""

    message: NDArray[np.uint8]
    """Zeros until it is `delivered`."""
    delivered: NDArray[np.bool_]
    """False if the receiver needs another block. The last round delivers even without an ACK."""
    acknowledged: NDArray[np.bool_]
    rounds: NDArray[np.uint8]
    """The number of blocks that the receiver used."""


class Harq:
    """The sender and the receiver of a rateless polar link, from the tables of a `harq` experiment.

    The channel has only its `type`, and the detector needs its parameters.
    """

    def __init__(self, code: Mapping[str, Any], **tables: Any) -> None:
        self._core = _core.Harq(_settings.dumps(code=code, **tables))
        self.n, self.k, self.rounds = self._core.sizes

    def send(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """Blocks of shape [..., rounds, n] for messages of shape [..., k].

        Each block is sent after a NACK of the one before.
        """
        array = _arrays.bits(messages, self.k, "message bits")
        return self._core.send(array).reshape(*array.shape[:-1], self.rounds, self.n)

    def receive(self, symbols: ArrayLike) -> HarqReceived:
        """Goes through the blocks so far, of shape [..., blocks, n], until one is acknowledged.

        A symbol is +1 for a 0 and −1 for a 1, with any noise added. It is not an LLR.
        """
        array = _arrays.rows(symbols, self.n, "symbols")
        if array.ndim < 2 or not 1 <= array.shape[-2] <= self.rounds:
            raise ValueError(
                f"the array has shape {list(array.shape)}, but needs 1 to {self.rounds} blocks on the axis before its last"
            )
        if (
            array.dtype.kind in "ub"
            or array.any()
            and (array == 0).any()
            and np.isin(array, (0, 1)).all()
        ):
            raise ValueError("these are bits; a symbol is +1 for a 0 and −1 for a 1")
        rows = self._core.receive(_arrays.contiguous(array, np.float32), array.shape[-2])
        rows = rows.reshape(*array.shape[:-2], self.k + 3)
        return HarqReceived(rows[..., :-3], rows[..., -3] == 1, rows[..., -2] == 1, rows[..., -1])


class DeletionDecoded(NamedTuple):
    """The decisions of a `DeletionDecoder` on some frames."""

    message: NDArray[np.uint8]
    """Zeros where the frame is not `accepted`."""
    accepted: NDArray[np.bool_]
    list_size: NDArray[np.uint32]


class DeletionDecoder:
    """For erasures followed by `deletions` at unknown places. `algorithm` is "candidates", "ml", or
    "trellis" with its `list_size`.

    Give the code `bit_reversed=True`, as the experiments do.
    """

    def __init__(
        self,
        code: Code,
        deletions: int = 1,
        algorithm: str | None = None,
        list_size: int | None = None,
    ) -> None:
        decoder = {"algorithm": algorithm, "list_size": list_size}
        tables = _settings.dumps(channel={"deletions": deletions}, decoder=decoder)
        self.code, self._core = code, _core.DeletionDecoder(given(code)._core, tables)

    def decode(self, symbols: ArrayLike) -> DeletionDecoded:
        """Decodes symbols of shape [..., n − d], which are 0, 1, or −1 for an erasure."""
        array = _arrays.rows(symbols, self._core.symbols, "symbols")
        if not np.isin(array, (-1, 0, 1)).all():
            raise ValueError("a symbol is 0, 1, or −1 for an erasure")
        rows = self._core.decode(_arrays.contiguous(array, np.int8))
        rows = rows.reshape(*array.shape[:-1], self.code.k + 2)
        return DeletionDecoded(
            rows[..., :-2].astype(np.uint8), rows[..., -2] == 1, rows[..., -1].copy()
        )
