"""The command line: flags -> `_files` -> the library -> `report`, `plot` and `files`."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from cbpgraph._cli import arguments, commands, monitor
from cbpgraph._cli.messages import describe, tell

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. No failure ends in a traceback."""
    try:
        status = _run(argv)
        if sys.stdout is not None:
            sys.stdout.flush()
    except KeyboardInterrupt:
        tell("error", "interrupted")
        return 130
    except BrokenPipeError:
        _abandon_stdout()
        return 141
    except Exception as error:
        if os.environ.get("CBPGRAPH_TRACEBACK"):
            raise
        tell("error", describe(error))
        if isinstance(error, OSError) and error.filename is None:
            _abandon_stdout()
        return 1
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        options = arguments.parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if options.command == "monitor":
        return monitor.run(options)
    return commands.plugins(options) if options.command == "plugins" else commands.analyse(options)


def _abandon_stdout() -> None:
    """Drop output that cannot be written, or Python complains of it again on exit."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "w") as null:
            os.dup2(null.fileno(), sys.stdout.fileno())
