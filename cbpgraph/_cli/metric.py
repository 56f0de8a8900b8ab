"""The user's own distance function, named as module:function."""

import importlib.util
import os
import sys
from collections.abc import Callable
from typing import Any

from cbpgraph._cli.messages import CommandError


def load(name: str) -> Callable[..., float]:
    """Import the function from a .py file, or a module that is installed or in this folder."""
    where, _, function = name.rpartition(":")
    if not where or not function:
        raise CommandError(f"--metric {name}: write it as module:function or file.py:function")
    folder = os.path.dirname(os.path.abspath(where)) if where.endswith(".py") else os.getcwd()
    if folder not in sys.path:
        sys.path.append(folder)  # Last, so that no file there can stand in for a library.
    try:
        importlib.invalidate_caches()
        found: Any = _run_file(where) if where.endswith(".py") else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise CommandError(
            f"--metric {name}: cannot load {where} ({type(error).__name__}: {error})"
        ) from error
    for part in function.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise CommandError(f"--metric {name}: {where} has no function called {function}")
    return found


def _run_file(path: str) -> Any:
    spec: Any = importlib.util.spec_from_file_location("cbpgraph_user_metric", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
