"""Python's values as the JSON that the config reader takes."""

import json
import math
import operator
import os
from collections.abc import Mapping
from typing import Any


def plain(value: Any) -> Any:
    """The value with only dicts, lists, text, numbers and flags in it."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return plain(sorted(value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "toarray"):
        return plain(value.toarray())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float):
        # 0.1 + 0.2 from a range should be the 0.3 that a file would have. JSON has no infinity.
        short = float(f"{value:.12g}")
        return (
            str(value)
            if not math.isfinite(value)
            else short
            if abs(short - value) <= 8 * math.ulp(value)
            else value
        )
    if isinstance(value, int) and value >= 1 << 64:
        return hex(value)
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"a setting cannot be a {type(value).__name__}")


def dumps(**tables: Any) -> str:
    return json.dumps(plain(tables))


def count(name: str, value: int, least: int, most: int) -> int:
    if not least <= operator.index(value) <= most:
        raise ValueError(f"`{name}` must be a whole number from {least} to {most}, not {value}")
    return int(value)
