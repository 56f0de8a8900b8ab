"""What goes wrong in reading a file. Messages name flags, which a script sees as keywords."""

import importlib
import re
from contextvars import ContextVar
from types import ModuleType

from cbpgraph._util import warn as caller

IN_SCRIPT = ContextVar("in_script", default=False)

_SWITCHES = ("sort", "keep_order", "transpose", "directed", "one_based")
_LITERAL = r"'[^']*'|-?\d+(\.\d+)?|[A-Z][A-Z,]+"
_WORD = r"[.,](?!\S)|(table|text|graph|networks|distances|omit|excel|unix|[dmy]{3})\b"
_FLAG = re.compile(
    rf"(?<!\w)'[^']*'|--(?P<name>[a-z-]+)"
    rf"([ =](MODULE:)?((?P<literal>{_LITERAL})|(?P<word>{_WORD})))?"
)


class InputError(ValueError):
    """A problem the user can fix. The message names the cause and the way out."""


class InputWarning(UserWarning):
    """The file was read, but on an assumption that the user should check."""


def warn(message: str) -> None:
    caller.warn(in_keywords(message) if IN_SCRIPT.get() else message, InputWarning)


def in_keywords(message: str) -> str:
    """A message with its flags spelled as keywords. What it quotes from the file is left alone."""

    def keyword(found: re.Match[str]) -> str:
        if not found["name"]:
            return found[0]
        name = found["name"].replace("-", "_")
        value = repr(found["word"]) if found["word"] else found["literal"] or ""
        where = " in the analysis" * (name in ("nan_policy", "metric"))
        return f"{name}={name in _SWITCHES or value}{where}"

    return _FLAG.sub(keyword, message).replace("=:", ":", 1)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}: pip install it, or the '{extra}' extra"
        ) from error
