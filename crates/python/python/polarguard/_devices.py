"""Channels, hybrid ARQ and deletions, on one's own arrays."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _settings, _words
from ._code import Code, given


class _Rebuilt:
    """An object that is pickled as the call that made it."""

    _rebuild: Callable[[], Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuild, ()


class Channel(_Rebuilt):
    """A channel at one noise level.

    Args:
        code: The code whose rate Eb/N0 refers to.
        **keys: The keys of a config's `channel` table.

    >>> code = pg.Code(n=4, k=1, construction="nr")
    >>> pg.Channel(code, type="bec", erasure=1).transmit(code.encode([1])).tolist()
    [0.0, 0.0, 0.0, 0.0]
    """

    def __init__(self, code: Code, **keys: Any) -> None:
        self._n, self._rebuild = given(code).n, partial(Channel, code, **_settings.plain(keys))
        self._core = _core.Channel(_settings.dumps(code={"n": code.n, "k": code.k}, channel=keys))

    def transmit(self, codewords: ArrayLike, seed: int | None = None) -> Any:
        """The LLRs of codewords.

        `bec-deletion` gives n − d symbols instead: 0, 1, or −1 for an erasure. `ids` gives the bits of
        each received word as an array, in nested lists over the leading axes.

        Args:
            codewords: Bits of shape [..., n].
            seed: The seed of the noise. Without one, the noise is new each time.

        >>> channel = pg.Channel(pg.Code(n=4, k=1, construction="nr"), type="biawgn", ebn0_db=30)
        >>> (channel.transmit([0, 1, 1, 0], seed=1) < 0).tolist()
        [False, True, True, False]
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


class Harq(_Rebuilt):
    """The sender and the receiver of a rateless polar link, by incremental freezing.

    Args:
        code: The `code` table of a `harq` experiment.
        **tables: Its other tables. The channel has only its `type`, and the detector needs its
            parameters.

    >>> tables = dict(harq=dict(guesses=[0.03, 0.11], first_round_bits=32), channel=dict(type="bsc"))
    >>> link = pg.Harq(dict(n=64), **tables, detector=dict(type="repeat-top", check_bits=4))
    >>> link.n, link.rounds
    (64, 2)
    """

    def __init__(self, code: Mapping[str, Any], **tables: Any) -> None:
        self._core = _core.Harq(_settings.dumps(code=code, **tables))
        self.n, self.k, self.rounds = self._core.sizes
        self._rebuild = partial(Harq, _settings.plain(code), **_settings.plain(tables))

    def send(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """Blocks of shape [..., rounds, n]. Each is sent after a NACK of the one before.

        Args:
            messages: Bits of shape [..., k].

        >>> tables = dict(harq=dict(guesses=[0.03, 0.11], first_round_bits=32), channel=dict(type="bsc"))
        >>> link = pg.Harq(dict(n=64), **tables, detector=dict(type="repeat-top", check_bits=4))
        >>> link.send([1] * link.k).shape
        (2, 64)
        """
        array = _arrays.bits(messages, self.k, "message bits")
        return self._core.send(array).reshape(*array.shape[:-1], self.rounds, self.n)

    def receive(self, symbols: ArrayLike) -> HarqReceived:
        """Goes through the blocks so far, until one is acknowledged.

        Args:
            symbols: Of shape [..., blocks, n]. A symbol is +1 for a 0 and −1 for a 1, with any noise
                added. It is not an LLR.

        >>> tables = dict(harq=dict(guesses=[0.03, 0.11], first_round_bits=32), channel=dict(type="bsc"))
        >>> link = pg.Harq(dict(n=64), **tables, detector=dict(type="repeat-top", check_bits=4))
        >>> bool(link.receive(1.0 - 2.0 * link.send([1] * link.k)[:1]).acknowledged)
        True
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


class DeletionDecoder(_Rebuilt):
    """A decoder for erasures that are followed by deletions at unknown places.

    Args:
        code: The code. Give it `bit_reversed=True`, as the experiments do.
        deletions: The number of deletions in each word.
        algorithm: "candidates", which is the default, "ml" or "trellis".
        list_size: The list size of "trellis".

    >>> code = pg.Code(n=16, k=2, crc="0x13", design_erasure=0.3, bit_reversed=True)
    >>> decoder = pg.DeletionDecoder(code, deletions=2, algorithm="ml")
    >>> bool(decoder.decode([-1] * 14).accepted)
    False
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
        self._rebuild = partial(DeletionDecoder, code, deletions, algorithm, list_size)

    def decode(self, symbols: ArrayLike) -> DeletionDecoded:
        """Decodes received words.

        Args:
            symbols: Of shape [..., n − d]. Each is 0, 1, or −1 for an erasure.

        >>> code = pg.Code(n=16, k=2, crc="0x13", design_erasure=0.3, bit_reversed=True)
        >>> pg.DeletionDecoder(code).decode(code.encode([0, 0])[1:]).message
        array([0, 0], dtype=uint8)
        """
        array = _arrays.rows(symbols, self._core.symbols, "symbols")
        if not np.isin(array, (-1, 0, 1)).all():
            raise ValueError("a symbol is 0, 1, or −1 for an erasure")
        rows = self._core.decode(_arrays.contiguous(array, np.int8))
        rows = rows.reshape(*array.shape[:-1], self.code.k + 2)
        return DeletionDecoded(
            rows[..., :-2].astype(np.uint8), rows[..., -2] == 1, rows[..., -1].copy()
        )
