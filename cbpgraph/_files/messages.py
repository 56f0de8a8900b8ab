"""What goes wrong in reading a file."""

import importlib
import warnings
from types import ModuleType


class InputError(ValueError):
    """A problem the user can fix. The message names the cause and the way out."""


class InputWarning(UserWarning):
    """The file was read, but on an assumption that the user should check."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}: pip install it, or the '{extra}' extra"
        ) from error
