"""The calls of a user's functions, with checks of what they return."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays
from ._decoder import Decoded, padded
from ._encoder import generator_matrix
from ._warnings import warn

_Floats = NDArray[np.float64]


class Wrapped:
    """A user's function as the engine calls it: with its named parameters as JSON, and flat arrays."""

    # The number of arguments that the function takes before its named parameters.
    arguments = 1

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function, self._name = function, name
        self._warned: set[str] = set()

    def __call__(self, parameters: str, *arguments: Any) -> Any:
        named = {key: _parameter(value) for key, value in json.loads(parameters).items()}
        return self._call(lambda *own: self._function(*own, **named), *arguments)

    _call: Callable[..., Any]

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(f"`{self._name}` {message}")


class WrappedEncoder(Wrapped):
    def _call(self, encode: Callable[..., Any], k: int) -> NDArray[np.uint8]:
        return generator_matrix(encode, k)


class WrappedChannel(Wrapped):
    arguments = 4

    def _call(
        self,
        transmit: Callable[..., Any],
        bits: NDArray[np.uint8],
        n: int,
        ebn0_db: float,
        rate: float,
        seed: int,
    ) -> NDArray[np.float32]:
        # The type is signed, so that 1 - 2 * codewords does not wrap around.
        codewords = bits.reshape(-1, n).astype(np.int8)
        llrs = _arrays.real(transmit(codewords, ebn0_db, rate, np.random.default_rng(seed)), "LLRs")
        if llrs.shape != codewords.shape:
            raise ValueError(
                f"the channel must return LLRs of shape {list(codewords.shape)}, not {list(llrs.shape)}"
            )
        llrs = _arrays.contiguous(llrs, np.float32)
        # The bits of a frame may fade together, so each frame counts as one trial.
        signs = np.sign(llrs) * (1.0 - 2.0 * bits.reshape(-1, n))
        agreement = np.sign(signs.sum(axis=1))
        if agreement.sum() < -6 * np.sqrt(len(agreement)):
            self._warn(
                "gives LLRs that mostly have the opposite sign; negate them. An LLR is ln P(0)/P(1), and Sionna and GNU Radio give ln P(1)/P(0)"
            )
        return llrs


class WrappedDecoder(Wrapped):
    # Whether some experiment has a detector that could test a score.
    has_detector = False

    def _call(
        self, decode: Callable[..., Any], llrs: NDArray[np.float32], n: int, k: int, is_tested: bool
    ) -> tuple[Any, Any, _Floats | None, _Floats | None]:
        """The messages and whether each is valid, and the metrics of lists or the scores of words."""
        frames, answer = len(llrs) // n, decode(llrs.reshape(-1, n))
        if isinstance(answer, Decoded):
            if answer.candidates is not None:
                self._warn("returns a `Decoded`, whose lists are not read; return its `candidates`")
            answer = answer[: 3 if self.has_detector else 2]
        elif not isinstance(answer, tuple):
            answer = (answer, np.ones(frames, bool))
        if len(answer) > 3:
            self._warn(f"returns {len(answer)} values, of which only the first three are read")
        if len(answer) > 2 and np.ndim(answer[0]) == 3:
            return (*self._lists(frames, k, *answer[:3]), None)
        if (
            len(answer) < 2
            or np.shape(answer[0]) != (frames, k)
            or np.shape(answer[1]) != (frames,)
        ):
            raise ValueError(
                f"the decoder must return messages of shape {[frames, k]}, not {list(np.shape(answer[:1])[1:])}; and if a tuple, also a flag for each"
            )
        if is_tested and len(answer) == 2:
            raise ValueError(
                f"the detector tests a score or compares the words of a list, and `{self._name}` returns neither; return (messages, accepted, scores) or `Candidates`, or use the detector `reference`"
            )
        if len(answer) > 2 and not self.has_detector:
            self._warn(
                "returns a third value, which only the detector `threshold` tests as a score"
            )
        scores = _scores(answer[2], frames) if len(answer) > 2 and self.has_detector else None
        messages = _arrays.bits(answer[0], k, "message bits")
        return messages, _arrays.bits(answer[1], frames, "flags"), None, scores

    @staticmethod
    def _lists(
        frames: int, k: int, messages: Any, metrics: Any, valid: Any
    ) -> tuple[Any, Any, Any]:
        shape = (frames, max(np.shape(messages)[1], 1))
        if np.shape(messages) != (*shape, k) or not np.shape(metrics) == np.shape(valid) == shape:
            raise ValueError(
                f"a list needs messages of shape [{frames}, L, {k}], and then metrics and flags of shape [{frames}, L], not {[list(np.shape(own)) for own in (messages, metrics, valid)]}"
            )
        if np.asarray(metrics).dtype.kind == "b":
            raise ValueError("a list has its metrics before its flags, as `Candidates` has")
        return (
            _arrays.bits(messages, k, "message bits"),
            _arrays.bits(valid, shape[1], "flags"),
            _arrays.contiguous(_arrays.real(metrics, "metrics"), np.float64),
        )


class WrappedDetector(Wrapped):
    arguments = 2

    def _call(
        self,
        detect: Callable[..., Any],
        llrs: NDArray[np.float32],
        k: int,
        words: tuple[NDArray[Any], ...],
        ratios: _Floats,
    ) -> _Floats:
        frames = len(words[0])
        lists = padded((frames,), k, *words)
        has_word = np.asarray(lists.valid.any(axis=1))
        best = lists.message[np.arange(frames), lists.valid.argmax(axis=1)] * has_word[:, None]
        log2_ratio, log2_odds = np.where(has_word, ratios.reshape(frames, 2).T, np.nan)
        with np.errstate(over="ignore"):
            probability = 1 / (1 + np.exp2(-log2_odds))
        # Odds above 2^53 are lost in a probability, so the ratio is the soft output where there is one.
        log2_ratio = np.where(np.isnan(log2_odds), log2_ratio, log2_odds)
        decoded = Decoded(best, has_word, log2_ratio, probability, candidates=lists)
        return _scores(detect(llrs.reshape(frames, -1), decoded), frames)


def _scores(values: Any, frames: int) -> _Floats:
    """A score for each frame. True passes every threshold, and false or NaN none."""
    if isinstance(values, tuple) or np.shape(values) != (frames,):
        raise ValueError(f"one array of {frames} scores is needed, a score for each frame")
    scores = _arrays.real(values, "scores")
    if scores.dtype.kind == "b":
        return np.where(scores, np.inf, -np.inf)
    return _arrays.contiguous(np.where(np.isnan(scores), -np.inf, scores), np.float64)


def _parameter(value: Any) -> Any:
    """A named parameter as it was given. The engine has neither infinite numbers nor negative integers."""
    if value in ("inf", "-inf"):
        return float(value)
    return int(value) if isinstance(value, float) and value < 0 and value % 1 == 0 else value
