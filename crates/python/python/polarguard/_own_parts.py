"""Finds the user's own functions among the settings of experiments, and names them."""

from __future__ import annotations

import inspect
import uuid
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ._functions import Wrapped, WrappedChannel, WrappedDecoder, WrappedDetector, WrappedEncoder
from ._warnings import warn

Function = Callable[..., Any]

# For each table, the key that names its part, and the wrapper of a function in its place.
_TABLES: dict[str, tuple[str, type[Wrapped]]] = {
    "code": ("family", WrappedEncoder),
    "channel": ("type", WrappedChannel),
    "decoder": ("algorithm", WrappedDecoder),
    "detector": ("type", WrappedDetector),
}

# These keys keep their meaning even if a function has a parameter of the same name.
_RESERVED = {"ebn0_db", "esn0_db", "llr_offset_db", "log2_threshold"}


class Part(NamedTuple):
    table: str
    name: str
    key: str
    parameters: list[str]
    function: Wrapped


class OwnParts:
    """Gives each function in some experiments a name, under which the engine calls it."""

    def __init__(self, is_stored: bool) -> None:
        self._parts: dict[tuple[str, int], Part] = {}
        self._is_stored = is_stored

    @property
    def parts(self) -> list[tuple[str, str, str, list[str], Function]]:
        return list(self._parts.values())

    def named(self, experiment: Mapping[str, Any]) -> dict[str, Any]:
        """The experiment with a name in place of each function."""
        has_detector = _tests_scores(experiment.get("detector"))
        return {
            key: self._table(key, value, has_detector) if key in _TABLES else value
            for key, value in experiment.items()
        }

    def _table(self, table: str, value: Any, has_detector: bool) -> Any:
        key = _TABLES[table][0]
        if isinstance(value, list | tuple):
            return [self._table(table, item, has_detector) for item in value]
        if callable(value):
            value = {key: value}
        if isinstance(value, Mapping) and key in value:
            return {**value, key: self._name(table, value[key], value, has_detector)}
        return value

    def _name(self, table: str, function: Any, keys: Mapping[str, Any], has_detector: bool) -> Any:
        if isinstance(function, list | tuple):
            return [self._name(table, item, keys, has_detector) for item in function]
        if not callable(function):
            return function
        if (table, id(function)) not in self._parts:
            self._parts[table, id(function)] = self._new_part(table, function)
        part = self._parts[table, id(function)]
        for name in _parameters(function, part.function.arguments):
            if name in keys and name not in {*_RESERVED, _TABLES[table][0], *part.parameters}:
                part.parameters.append(name)
        if isinstance(part.function, WrappedDecoder):
            part.function.has_detector |= has_detector
        return part.name

    def _new_part(self, table: str, function: Function) -> Part:
        name = "python:" + getattr(function, "__name__", type(function).__name__)
        if name.lower() in (part.name.lower() for part in self._parts.values()):
            name += f"-{len(self._parts) + 1}"
        key = getattr(function, "key", None)
        # A code's stored work is named by its generator matrix.
        if key is None and self._is_stored and table != "code":
            warn(
                f"the work of `{name}` is stored but never reused, since the function may change; to resume it, give the function an attribute `key`, and change that whenever it changes"
            )
        key = f"{name} {uuid.uuid4() if key is None else key}"
        return Part(table, name, key, [], _TABLES[table][1](function, name))


def _parameters(function: Function, arguments: int) -> list[str]:
    """The names that a function takes after the arguments that every part of its kind gets."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []
    return [
        own.name
        for index, own in enumerate(parameters)
        if own.kind is own.KEYWORD_ONLY
        or (own.kind is own.POSITIONAL_OR_KEYWORD and index >= arguments)
    ]


def _tests_scores(detector: Any) -> bool:
    """Whether a `detector` table, or a sweep of tables or types, has any type but `reference`."""
    if isinstance(detector, list | tuple):
        return any(map(_tests_scores, detector))
    if isinstance(detector, Mapping):
        return _tests_scores(detector.get("type"))
    return detector is not None and str(detector).lower() != "reference"
