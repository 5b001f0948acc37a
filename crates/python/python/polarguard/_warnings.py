"""Warnings that point at the user's own line."""

import inspect
import warnings


class PolarguardWarning(UserWarning):
    """Something is allowed but probably a mistake, or a result needs care."""


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PolarguardWarning, stacklevel=level)
