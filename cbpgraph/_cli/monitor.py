"""The `monitor` command. An alarm is printed before the state that holds its row is saved, so a
run that is killed may repeat an alarm, and cannot lose one."""

from __future__ import annotations

import io
import json
import os
import pickle
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph import Alarm, Monitor
from cbpgraph._cli import files, metric, plot
from cbpgraph._cli.commands import _quietly
from cbpgraph._cli.feed import Feed, part
from cbpgraph._cli.messages import CommandError, show, tell
from cbpgraph._cli.seen import Seen, Skipper
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import require

_FORMAT = 1
_ROWS = 4096  # that are taken before their alarms are printed
_KEYWORDS = (
    *("run_length", "views", "metric", "trend", "season", "transform", "direction", "min_effect"),
    *("nan_policy", "rng"),
)
# The flags that made the monitor, which a later run may leave out but cannot change.
_FIXED = (*_KEYWORDS, "columns", "exclude", "covariates", "time", "period")


def run(options: Namespace) -> int:
    if options.state is not None:
        files.check("--state", options.state, None, options.file)
    if options.plot is not None:
        form = files.check("--plot", options.plot, plot.FORMATS, options.file)
        require("matplotlib", "plot", "--plot")
    job = _Job(options)
    for batch in job.new_rows():
        try:
            for top in range(0, len(batch.values), _ROWS):
                job.take(part(batch, slice(top, top + _ROWS)))
        except (ValueError, TypeError):
            job.save()
            raise
        job.save()
    if options.plot is not None:
        job.draw(form)
    return 3 if options.fail_on_change and job.raised else 0


class _Job:
    """One run, which goes on from the --state file if there is one."""

    def __init__(self, options: Namespace) -> None:
        self.options, self.raised = options, False
        self._shown: list[Dataset] = []
        self._alarms: list[Alarm] = []
        self._feed, self._seen = Feed(options), Seen()
        self._monitor: Monitor | None = None
        # A stored monitor finds the user's function by name, and so that is loaded first.
        self._metric = metric.load(options.metric) if options.custom_metric else options.metric
        if options.state is not None and os.path.exists(options.state):
            self._resume(options.state)
        elif options.reference is None:
            raise CommandError(
                "--reference is needed: a file of normal rows, or how many of the first rows are"
            )

    def _resume(self, path: str) -> None:
        with open(path, "rb") as file:
            try:
                stored = pickle.load(file)
                newer, self._monitor = stored["format"] > _FORMAT, stored["monitor"]
                flags, self._feed.layout = stored["flags"], stored["layout"]
                self._seen = Seen() if newer else Seen(**stored["seen"])
            except Exception as error:
                raise CommandError(
                    f"--state {path}: that is no state of a monitor that can be loaded ({error}); "
                    "give the same --metric as before, or name another file"
                ) from error
        if newer:
            raise CommandError(
                f"--state {path} was written by a newer cbpgraph; upgrade to load it"
            )
        for name, before in flags.items():
            if (now := getattr(self.options, name)) is not None and now != before:
                flag = "--" + name.replace("_", "-")
                was = f"without {flag}" if before is None else f"with {flag} {before}"
                raise CommandError(f"--state {path} was made {was}; delete it to start afresh")
            setattr(self.options, name, before)
        self.options.custom_metric = ":" in (self.options.metric or "")

    def new_rows(self) -> Iterator[Dataset]:
        """Make the monitor if there is none, and then give the rows that it has not seen."""
        reference = self.options.reference
        count = int(reference) if self._monitor is None and reference.isdecimal() else None
        if self._monitor is None and count is None:
            batches = list(self._read(reference))
            if not batches:
                raise CommandError(f"--reference {reference}: the file is empty")
            self._begin(_joined(batches))
        skipper = Skipper(self._seen)
        for batch in self._read(self.options.file, count or 1):
            if self._monitor is None:
                if len(batch.values) < (count or 0):
                    raise CommandError(
                        f"--reference {count}: the input has only {len(batch.values):,} rows so far"
                    )
                self._begin(first := part(batch, slice(count)), seen=True)
                batch = part(batch, slice(len(first.values), None))
            if len((batch := part(batch, slice(skipper.skip(batch), None))).values):
                yield batch
        if self._monitor is None:
            raise CommandError("the input is empty")
        skipper.finish()

    def _read(self, path: str, least: int = 1) -> Iterator[Dataset]:
        batches, told = self._feed.batches(path, least), list[str]()
        while True:
            with _quietly(told):
                batch = next(batches, None)
            if batch is None:
                return
            if len(batch.values):
                yield batch

    def _begin(self, reference: Dataset, seen: bool = False) -> None:
        given = {name: getattr(self.options, name) for name in _KEYWORDS}
        given |= {"metric": self._metric, "covariates": reference.covariates or None}
        keywords = {name: value for name, value in given.items() if value is not None}
        keywords |= {name: None for name, value in keywords.items() if value == "none"}
        with _quietly([]):
            self._monitor = Monitor(reference, **keywords)
        if reference.used:
            aside = "".join(f"; not {name} ({why})" for name, why in reference.set_aside[:5])
            tell("note", f"reading {', '.join(reference.used[:12])}{aside}")
        tell("note", " ".join(repr(self._monitor).replace("\n", ". ", 1).split()))
        if seen:
            self._seen.add(reference)
        self._shown += [reference] * (self.options.plot is not None)
        self.save()

    def take(self, rows: Dataset) -> None:
        """If one of the rows is bad, those before it are still taken."""
        monitor, n = self._monitor, len(rows.values)
        assert monitor is not None
        learning = monitor.learning
        try:
            with _quietly([]):
                alarms = monitor.extend(rows)
        except (ValueError, TypeError):
            if n == 1:
                raise
            self.take(part(rows, slice(n // 2)))
            self.take(part(rows, slice(n // 2, None)))
            return
        for alarm in alarms:
            show((json.dumps(alarm.to_dict()) if self.options.json else repr(alarm)) + "\n")
            sys.stdout.flush()
            tell("note", f"learning the new regime after row {alarm.at}")
        if (learning or alarms) and not monitor.learning:
            tell("note", f"watching again by row {monitor.n}")
        self._seen.add(rows)
        if self.options.plot is not None:
            self._shown, self._alarms = [*self._shown, rows], self._alarms + alarms
        if alarms:
            self.raised = True
            self.save()

    def save(self) -> None:
        if self.options.state is not None:
            stored = {
                "format": _FORMAT,
                "monitor": self._monitor,
                "flags": {name: getattr(self.options, name) for name in _FIXED},
                "layout": self._feed.layout,
                "seen": vars(self._seen),
            }
            files.write({self.options.state: pickle.dumps(stored, 5)})

    def draw(self, form: str) -> None:
        from matplotlib.figure import Figure

        if sum(len(batch.values) for batch in self._shown) < 2:
            tell("warning", "--plot: there are too few new rows to draw")
            return
        assert self._monitor is not None
        figure, image = Figure(figsize=(10, 4.5), layout="constrained"), io.BytesIO()
        with _quietly([]):
            self._monitor.plot(_joined(self._shown), self._alarms, figure.subplots())
        figure.savefig(image, format=form, dpi=130)
        files.write({self.options.plot: image.getvalue()})


def _joined(batches: list[Dataset]) -> Dataset:
    values: Any = [batch.values for batch in batches]
    listed = isinstance(values[0], list)
    values = [row for own in values for row in own] if listed else np.concatenate(values)
    indexes = [batch.index for batch in batches]
    index = None if any(own is None for own in indexes) else np.concatenate(indexes)
    return replace(batches[-1], values=values, index=index)
