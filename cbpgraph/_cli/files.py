"""Writing output files, so that a failure never costs an existing one."""

import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from cbpgraph._cli.messages import CommandError


def check(flag: str, path: str, endings: Collection[str] | None, source: str) -> str:
    """Refuse, before any work is done, a destination that will not do. Return its format."""
    ending = Path(path).suffix.lower()[1:]
    if endings is not None and ending not in endings:
        raise CommandError(f"{flag} {path}: the name must end in .{' or .'.join(endings)}")
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise CommandError(f"{flag} {path}: there is no folder {target.parent}")
    if target.exists():
        if not target.is_file():
            raise CommandError(f"{flag} {path}: that is not a regular file")
        if _is_input(target, source):
            raise CommandError(f"{flag} {path}: that is the input file; choose another name")
    if not all(os.access(part, os.W_OK) for part in (target.parent, target) if part.exists()):
        raise CommandError(f"{flag} {path}: permission denied")
    return ending


def _is_input(target: Path, source: str) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
        return os.path.samestat(read, target.stat())
    return False


def write(contents: Mapping[str, bytes]) -> None:
    """Write every file beside its destination, and only then move them all into place."""
    moves = []
    with ExitStack() as cleanup:
        for path, data in contents.items():
            target = Path(os.path.realpath(path))
            try:
                folder = tempfile.TemporaryDirectory(prefix=".cbpgraph-", dir=target.parent)
                draft = Path(cleanup.enter_context(folder), "draft")
                with draft.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if target.exists():
                    shutil.copymode(target, draft)
            except OSError as error:
                raise CommandError(f"cannot write {path}: {error.strerror or error}") from error
            moves.append((draft, target))
        for draft, target in moves:
            os.replace(draft, target)
