"""Decoding with error detection."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _settings, _words
from ._code import Code, given
from ._warnings import warn

_NATIVE = (np.dtype(np.float32), np.dtype(np.float64))

# So many frames at the start are also decoded with the opposite sign, to detect a wrong convention.
_SIGN_TRIALS = 16


class Candidates(NamedTuple):
    """Each frame's list along one more axis, most likely first. Shorter lists are padded."""

    message: NDArray[np.uint8]
    metric: NDArray[np.float64]
    """−ln P(y | x) up to a constant of the frame; infinite for padding."""
    valid: NDArray[np.bool_]
    """Whether the word passes the CRC."""


class Decoded(NamedTuple):
    """The decisions of a `Decoder` on some frames, over their leading axes."""

    message: NDArray[np.uint8]
    """[..., k]; zeros where the frame is not `accepted`."""
    accepted: NDArray[np.bool_]
    log2_ratio: NDArray[np.float64]
    """The detector's statistic; inf if the list has one valid word, and NaN if it has none."""
    probability: NDArray[np.float64]
    """The probability that the most likely valid word is right; NaN without the soft-output detector."""
    rnti: NDArray[np.int32] | None = None
    """If RNTIs are searched for, the RNTI of each accepted frame, and −1 for an erased one."""
    candidates: Candidates | None = None
    posteriors: NDArray[np.float32] | None = None
    """[..., n]; the decoder's LLRs of the code bits. Subtract the input for extrinsic LLRs."""


class Decoder:
    """A decoder and a detector for one code. Threads may share it.

    Args:
        code: The code.
        channel: A table of the type "ids" or "bec-deletion". The decoder is then the trellis, and takes
            received words in place of LLRs. Give the code `bit_reversed=True`, as the experiments do.
        detector: The detector's type.
        negate: Whether LLRs are ln P(1)/P(0), as Sionna gives them.
        posteriors: Whether SCAN or BP also gives its soft bits.
        rnti: For a PDCCH, "any" or the identities to search for.
        **keys: The other keys of a config's `decoder` and `detector` tables.

    >>> code = pg.Code(n=32, k=4, crc="nr-crc6", construction="nr")
    >>> decoder = pg.Decoder(code, list_size=8, detector="soft-output", log2_threshold=4)
    >>> bool(decoder.decode(2.5 - 5.0 * code.encode([1, 0, 1, 1])).probability > 0.99)
    True
    """

    def __init__(
        self,
        code: Code,
        *,
        channel: Mapping[str, Any] | None = None,
        detector: str | None = None,
        negate: bool = False,
        posteriors: bool = False,
        rnti: str | int | Iterable[int] | None = None,
        **keys: Any,
    ) -> None:
        self.code, tables = given(code), code.tables
        self._rebuild = partial(
            Decoder,
            code,
            channel=channel,
            detector=detector,
            negate=negate,
            posteriors=posteriors,
            rnti=rnti,
            **keys,
        )
        if detector is not None:
            tables["detector"] = {"type": detector}
        detector_keys = _core.detector_keys()
        for key, value in keys.items():
            tables.setdefault("detector" if key in detector_keys else "decoder", {})[key] = value
        if not isinstance(rnti, str | None):
            rnti = ",".join(map(str, rnti if isinstance(rnti, Iterable) else [rnti]))
        assumed = None if channel is None else json.dumps(_settings.plain(channel))
        self._core = _core.Decoder(_settings.dumps(**tables), rnti, negate, posteriors, assumed)
        if negate and self._core.takes_words:
            raise ValueError("`negate` is for LLRs, and this channel delivers bits")
        self._has_posteriors, self._negates = posteriors, negate
        self._has_rntis, self._sign_trials = rnti is not None, _SIGN_TRIALS
        self._may_warn_of_scale = True

    def decode(
        self,
        llrs: ArrayLike,
        *,
        candidates: bool = False,
        hard_bits: bool = False,
        crossover: float = _core.HARD_BIT_CROSSOVER,
        soft_bits: bool = False,
        llr_scale: float | None = None,
    ) -> Decoded:
        """Decodes frames on all cores.

        Values without a sign would decode to the zero message, and are refused or warned of unless
        `hard_bits` or `soft_bits` says what they are.

        Args:
            llrs: LLRs of shape [..., n]. The trellis decoder takes a received word of any length, or a
                list of them. A word is an array of 0, 1, and −1 for an erasure, or text of 0, 1 and ?.
            candidates: Whether to give each whole list too.
            hard_bits: Whether the values are bits from a BSC.
            crossover: The crossover probability of that BSC.
            soft_bits: Whether the values are LLRs although they may not look so.
            llr_scale: A factor on every value, to make LLRs in nats of fixed-point numbers. Without it,
                integers get a warning if the detector or the decoder depends on their unit.

        >>> pg.Decoder(pg.Code(n=4, k=1, construction="nr")).decode([-1.5, 0.5, -2.0, -0.5]).message
        array([1], dtype=uint8)
        """
        if self._core.takes_words:
            if soft_bits or llr_scale is not None:
                raise ValueError(
                    "`soft_bits` and `llr_scale` are for LLRs, and this channel delivers bits"
                )
            return self._decode_words(llrs, candidates)
        if self._core.takes_pilots:
            raise ValueError('phase="joint" needs complex samples and pilots; call decode_samples')
        if llr_scale is not None and not 0 < llr_scale < math.inf:
            raise ValueError(
                f"`llr_scale` must be a positive number, not {llr_scale}; `negate` changes the sign"
            )
        if hard_bits:
            if llr_scale is not None:
                raise ValueError("`llr_scale` is for LLRs; `crossover` scales hard bits")
            bits = _arrays.bits(llrs, self.code.n, "hard bits").astype(np.float32)
            llrs, soft_bits = self._core.hard_bit_llr(crossover) * (1 - 2 * bits), True
        if type(llrs) is np.ndarray and llrs.dtype in _NATIVE and llrs.flags.carray:
            array = llrs
        else:
            array = _arrays.real(llrs, "LLRs")
            if array.dtype.kind in "ub" and not soft_bits:
                self._core.refuse_unsigned()
            array = _arrays.contiguous(
                array, np.float64 if array.dtype.itemsize > 4 else np.float32
            )
        scale = 1.0 if llr_scale is None else llr_scale
        fields: list[Any] = self._core.decode(
            array, scale, not soft_bits, self._has_rntis, candidates
        )
        if self._may_warn_of_scale and llr_scale is None and not hard_bits:
            self._check_scale(array)
        if self._sign_trials:
            self._try_other_sign(array, scale, fields[1])
        return self._decoded(fields, array.shape[:-1], candidates)

    def decode_samples(
        self,
        samples: ArrayLike,
        pilots: ArrayLike,
        n0: ArrayLike,
        *,
        sent_pilots: ArrayLike = 1,
        candidates: bool = False,
    ) -> Decoded:
        """Decodes QPSK samples whose phase is unknown and constant over each frame.

        The decoder's `phase` is "pilots", which trusts them, or "joint".

        Args:
            samples: Of shape [..., n/2]. A sample is exp(jθ)·(±1 ± j)/√2 in noise, with + for bit 0 and
                the real part first.
            pilots: What was received for the pilots, of shape [..., p].
            n0: The variance of the complex noise, which may differ from frame to frame.
            sent_pilots: The pilot symbols that were sent.
            candidates: Whether to give each whole list too.

        >>> decoder = pg.Decoder(pg.Code(n=4, k=1, construction="nr"))
        >>> decoder.decode_samples([0.7 - 0.7j, 0.7 - 0.7j], pilots=[1j], n0=0.1).message
        array([1], dtype=uint8)
        """
        if self._core.takes_words:
            raise ValueError("this decoder takes received words; call decode")
        if self._negates:
            raise ValueError("`negate` is for LLRs; negate the samples if bit 0 is sent as −1")
        data, received = (
            _arrays.complex_rows(samples, "samples"),
            _arrays.complex_rows(pilots, "pilots"),
        )
        leading, symbols = data.shape[:-1], (self.code.n + 1) // 2
        if data.shape[-1] != symbols or received.shape[:-1] != leading or not received.shape[-1]:
            raise ValueError(
                f"the samples have shape {list(data.shape)} and the pilots {list(received.shape)}, but each frame needs {symbols} samples and at least one pilot"
            )
        sent = np.broadcast_to(np.asarray(sent_pilots, np.complex128), received.shape)
        frames = self._core.frames_of_samples(
            data,
            _arrays.contiguous((received * sent.conj()).sum(-1).ravel(), np.complex128),
            _arrays.contiguous(
                np.broadcast_to(_arrays.real(n0, "`n0`"), leading).ravel(), np.float64
            ),
        )
        frames = frames.reshape(*leading, self.code.n + self._core.takes_pilots)
        fields = self._core.decode(frames, 1.0, False, self._has_rntis, candidates)
        return self._decoded(fields, leading, candidates)

    def _decode_words(self, words: ArrayLike, candidates: bool) -> Decoded:
        leading, symbols, lengths = _words.joined(words)
        frames = self._core.frames_of_words(symbols, lengths)
        frames = frames.reshape(*leading, frames.shape[-1])
        fields = self._core.decode(frames, 1.0, False, self._has_rntis, candidates)
        return self._decoded(fields, leading, candidates)

    def _decoded(self, fields: list[Any], leading: tuple[int, ...], candidates: bool) -> Decoded:
        if len(fields) == 4:
            return Decoded(*fields)
        posteriors = fields.pop(4) if self._has_posteriors else None
        rnti = fields[4].reshape(leading) if self._has_rntis else None
        lists = padded(leading, self.code.k, *fields[-4:]) if candidates else None
        return Decoded(*fields[:4])._replace(rnti=rnti, candidates=lists, posteriors=posteriors)

    def _check_scale(self, llrs: NDArray[Any]) -> None:
        # One non-integer rules out fixed point, and the first value nearly always is one.
        if llrs.size and 0 < math.modf(abs(llrs.item(0)))[0] < 1:
            return
        if warning := self._core.scale_warning(llrs.astype(np.float32, copy=False)):
            self._may_warn_of_scale = False
            warn(f"{warning}; pass the LLR that 1 stands for as `llr_scale`, even if that is 1")

    def _try_other_sign(
        self, llrs: NDArray[Any], scale: float, accepted: NDArray[np.bool_]
    ) -> None:
        trials = llrs.reshape(-1, self.code.n)[: self._sign_trials]
        is_first = self._sign_trials == _SIGN_TRIALS
        self._sign_trials = max(0, self._sign_trials - len(trials))
        if accepted.ravel()[: len(trials)].all():
            return
        trials = (scale * trials.astype(np.float64)).astype(np.float32)
        if self._core.prefers_other_sign(trials):
            self._sign_trials = 0
            warn(
                "frames that are erased would pass with the opposite sign; change `negate`. Sionna and GNU Radio give ln P(1)/P(0)"
            )
        elif is_first and (hint := self._core.scrambling_hint(trials)):
            warn(hint)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuild, ()


def padded(leading: tuple[int, ...], k: int, *flat: NDArray[Any]) -> Candidates:
    lengths, messages, metrics, valid = flat
    longest = int(lengths.max(initial=0))
    shape = (*leading, longest)
    is_listed = (np.arange(longest) < lengths[:, None]).reshape(shape)
    lists = Candidates(
        np.zeros((*shape, k), np.uint8), np.full(shape, np.inf), np.zeros(shape, bool)
    )
    lists.message[is_listed] = messages.reshape(-1, k)
    lists.metric[is_listed], lists.valid[is_listed] = metrics, valid
    return lists
