"""All that a monitor remembers, and that as plain values.

It is rows and counts, and nothing that was computed from them but the terms of the baseline. Limits
and sums are worked out again on loading, so a later release may change them and still load this.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from cbpgraph._monitor.forecast import Terms
from cbpgraph._monitor.rows import Rows
from cbpgraph._monitor.schema import Schema
from cbpgraph._monitor.settings import Settings


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """After `n` rows, of which the last was at `time`. The first reference had `size` rows.

    `recent` are the newest rows of the regime, in parts. It is `age` rows old, and is fitted again
    when it is `due` rows old. While it is being learnt, the `reference` is one row of the last.
    """

    schema: Schema
    settings: Settings
    size: int
    n: int
    time: float
    learning: bool
    age: int
    due: int
    reference: Rows
    recent: tuple[Rows, ...]
    terms: dict[int, Terms] = field(default_factory=dict)

    def plain(self) -> dict[str, Any]:
        return _values(self) | {
            "schema": _values(self.schema)
            | {"apart": self.schema.apart and _values(self.schema.apart)},
            "settings": _values(self.settings),
            "reference": _values(self.reference),
            "recent": _values(Rows.joined(self.recent)),
            "terms": {j: tuple(own) for j, own in self.terms.items()},
        }

    @classmethod
    def restored(cls, values: dict[str, Any]) -> State:
        schema = values["schema"]
        records: dict[str, Any] = {
            "schema": Schema(**schema | {"apart": schema["apart"] and Schema(**schema["apart"])}),
            "settings": Settings(**values["settings"]),
            "reference": Rows(**values["reference"]),
            "recent": (Rows(**values["recent"]),),
            "terms": {j: Terms(*own) for j, own in values["terms"].items()},
        }
        return cls(**values | records)


def _values(record: Any) -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(record)}
