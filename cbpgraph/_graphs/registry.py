"""Find graph plugins by entry point, and load each only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "cbpgraph.graphs"


class Plugin(NamedTuple):
    """Where a plugin comes from."""

    distribution: str
    target: str


@cache
def _claims() -> dict[str, list[EntryPoint]]:
    """The entry points that claim each name. Ours stand alone, so no install can displace them."""
    from importlib.metadata import entry_points

    claims: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=GROUP):
        claims.setdefault(entry.name, []).append(entry)
    return {
        name: [entry for entry in entries if _describe(entry).distribution == "cbpgraph"] or entries
        for name, entries in sorted(claims.items())
        if name != "auto"
    }


def _describe(entry: EntryPoint) -> Plugin:
    return Plugin(entry.dist.name if entry.dist else "unknown", entry.value)


def plugins() -> dict[str, Plugin]:
    """The installed plugins by name. None is loaded."""
    return {name: _describe(entries[0]) for name, entries in _claims().items()}


@cache
def load(name: str) -> Callable[..., Any]:
    """Return a plugin's builder, or raise the error that importing it raises."""
    if name not in _claims():
        valid = ", ".join(map(repr, _claims()))
        raise ValueError(f"unknown graph {name!r}; choose 'auto' or one of the plugins {valid}")
    entry, *rivals = _claims()[name]
    if rivals:
        owners = ", ".join(_describe(claim).distribution for claim in (entry, *rivals))
        raise ValueError(
            f"the graph name {name!r} is claimed by several distributions ({owners}); "
            "uninstall all but one, or pass the builder itself as graph="
        )
    try:
        builder = entry.load()
    except Exception as error:
        distribution, target = _describe(entry)
        error.add_note(f"while loading the graph plugin {name!r} ({target}, from {distribution})")
        raise
    if not callable(builder):
        raise TypeError(f"the graph plugin {name!r} ({entry.value}) is not callable")
    return builder
