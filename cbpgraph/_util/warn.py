"""Warnings that point at the caller's own line."""

import os
import sys
import warnings
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class NonLocalDependenceWarning(UserWarning):
    """The dependence reaches too far, for the length of the series, to trust a p-value."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called this package, past any decorator that is a context manager."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") == "contextlib"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
