"""Errors, warnings and safe text for the terminal."""

import re
import sys
import unicodedata
from contextlib import suppress

from cbpgraph._files.messages import InputError
from cbpgraph._util.display import printable

_KEYWORD = re.compile(
    r"\b(graph|k|metric|statistic|block_size|exclusion|pvalue|n_resamples|nan_policy|method"
    r"""|alpha|min_size|max_changes|fdr|n_jobs|variance|n_changes|trend|season|window|views"""
    r"""|transform|direction|min_effect|last)=(["']?)([\w.]+)\2"""
)
_BARE_KEYWORD = re.compile(
    r"\b(block_size|n_resamples|nan_policy|scan_range|min_size|max_changes|n_changes|n_jobs)\b"
    r"|\brun_length\b(?!=)"
    r"|^(k|alpha|fdr|exclusion|rng|season|window)(?= must)"
)


class CommandError(Exception):
    """A problem the user can fix. The message names the cause and the way out."""


def show(text: str) -> None:
    """Write to standard output, escaping what its encoding cannot hold."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), end="")


def tell(level: str, message: str) -> None:
    """Write a warning or an error to standard error, as one line."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"cbpgraph: {level}: {printable(message)}", file=sys.stderr)


def describe(error: Exception) -> str:
    """Any error as a message for someone who did not write the code that raised it."""
    if isinstance(error, CommandError | InputError | ImportError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use fewer rows or columns, or a smaller -k"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    text = " ".join([*str(error).split(), *getattr(error, "__notes__", ())])
    if isinstance(error, ValueError | TypeError):
        return in_flags(text)
    return f"{type(error).__name__}: {text} (set CBPGRAPH_TRACEBACK=1 to see where)"


def display_width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def in_flags(message: str) -> str:
    """A message from the library, with its keyword arguments spelled as flags."""
    message = re.sub(r"\bpartition(\(data\)|_many\b)", "`cbpgraph partition`", message)
    message = _KEYWORD.sub(lambda found: f"--{found[1].replace('_', '-')} {found[3]}", message)
    return _BARE_KEYWORD.sub(lambda found: "--" + found[0].replace("_", "-"), message)
