"""A file or a pipe as batches of rows, each handed on as soon as it has arrived."""

from __future__ import annotations

import io
import json
import os
import re
import stat
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph import _files
from cbpgraph._cli.messages import tell
from cbpgraph._files import records, source
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import InputError

_CHUNK = 1 << 24
_OPENING, _SAMPLED = 20, 80  # lines of a layout: the first, and others from all over
_BINARY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY", b"PAR1"


class Feed:
    """Reads text a few lines at a time, and any other format whole.

    A few lines say little of their own delimiter, dates and units. So they are parsed below the
    sample of earlier lines in `layout`, which also says how that sample was read.
    """

    def __init__(self, options: Namespace, layout: dict[str, Any] | None = None) -> None:
        self.options, self.layout = options, layout

    def batches(self, path: str, least: int = 1) -> Iterator[Dataset]:
        """The first batch has `least` rows, if there are so many."""
        if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise InputError("nothing is piped to standard input; give a file name instead of -")
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            # A job may run while a line is being written, and must not learn half a number.
            growing = path == self.options.file and self.options.state and _is_regular(file)
            chunks = _lines(file)
            data = next(chunks, b"")
            while data.count(b"\n") < least and (more := next(chunks, None)):
                data += more
            if not data.strip():
                return
            if not self._is_lines(data):
                yield from self._whole(data + b"".join(chunks), path)
                return
            header = self._header(data)
            while header is None:
                more = None
                try:
                    first = self._load(_complete(data) if growing else data, path)
                except InputError as error:
                    # Only a header may have come, or a bad line may follow rows that are sound.
                    if data.count(b"\n") <= 2 and (more := next(chunks, None)):
                        data += more
                        continue
                    yield from self._before(error, data, path, least)
                    raise
                if first.kind == "networks" or _rows(first) > data.count(b"\n") + 1:
                    yield from self._whole(data + b"".join(chunks), path)
                    return
                if _rows(first) >= least or not (more := next(chunks, None)):
                    break
                data += more
            line = 1
            if header is None:
                taken = _complete(data) if growing else data
                self._remember(taken, first)
                yield first
                header = taken.splitlines(keepends=True)
            data, line = data[sum(map(len, header)) :], line + len(header)
            while data or (data := next(chunks, b"")):
                if growing and not data.endswith(b"\n"):
                    if data[len(_complete(data)) :].strip():
                        tell("note", "the last line has no end yet, and is left for the next run")
                    data = _complete(data)
                yield from self._below(data.splitlines(keepends=True), line)
                data, line = b"", line + data.count(b"\n")

    def _is_lines(self, data: bytes) -> bool:
        """Whether each line is a row."""
        options = self.options
        if data.startswith(_BINARY) or b"\0" in data[:2000] or options.sort or options.transpose:
            return False
        if options.input == "networks" or options.period:
            return False
        if not records.is_json(data):
            return True
        try:
            record = json.loads(data.lstrip().partition(b"\n")[0])
        except ValueError:
            return False
        cells = record.values() if isinstance(record, dict) else record
        several = data.strip().count(b"\n") > 0
        return several or not any(isinstance(cell, list | dict) for cell in cells)

    def _load(self, data: bytes, path: str = "-", **flags: Any) -> Dataset:
        if self.layout and self.layout["kind"] == "table":
            flags["columns"] = self.layout["columns"]
        if self.layout and self.layout["time"] and " + " not in self.layout["time"]:
            flags["time"] = self.layout["time"]
        options = Namespace(**vars(self.options) | flags | {"file": path})
        return _files.load(options, source.unzipped(data))

    def _whole(self, data: bytes, path: str) -> Iterator[Dataset]:
        dataset = self._load(data, path)
        self.layout = _named(dataset) | {"lines": []}
        edges = dataset.kind == "networks" and dataset.time is not None
        if edges and self.options.state and path == self.options.file:
            tell("note", "the newest network may gain edges, and is left for the next run")
            dataset = part(dataset, slice(-1))
        yield dataset

    def _before(self, error: InputError, data: bytes, path: str, least: int) -> Iterator[Dataset]:
        """The rows above the line that an error names, if they can be read."""
        if found := re.search(r"\b(?:line|record) ([\d,]*\d)", str(error)):
            lines = data.splitlines(keepends=True)[: int(found[1].replace(",", "")) - 1]
            try:
                first = self._load(data := b"".join(lines), path)
            except InputError:
                return
            if first.kind != "networks" and _rows(first) >= least:
                self._remember(data, first)
                yield first

    def _remember(self, data: bytes, first: Dataset) -> None:
        lines = [line.rstrip(b"\r\n") + b"\n" for line in data.rstrip().splitlines()]
        rest = [line for line in lines[_OPENING:] if line.strip()]
        self.layout = _named(first) | {
            "lines": lines[:_OPENING] + rest[:: len(rest) // _SAMPLED + 1]
        }
        count, sizes = _rows(self._parsed([])), None
        if first.kind == "table":
            # The sample alone may be read in another unit than these rows were.
            both = self._parsed(lines[-min(_rows(first), _SAMPLED) :]).values
            k = max(len(both) - count, 1)
            sizes = _sizes(both[:count]) * _ratio(_sizes(first.values[-k:]), _sizes(both[-k:]))
        self.layout |= {"rows": count, "sizes": sizes}

    def _header(self, data: bytes) -> list[bytes] | None:
        """The lines above the rows, or None if the text is not laid out as the sample is."""
        if not self.layout or not (sample := self.layout["lines"]):
            return None
        lines = data.splitlines(keepends=True)
        if records.is_json(sample[0]) or records.is_json(data):
            return [] if records.is_json(sample[0]) and records.is_json(data) else None
        above = sample[: len(sample) - self.layout["rows"]]
        if above and [*map(bytes.strip, lines[: len(above)])] == [*map(bytes.strip, above)]:
            return lines[: len(above)]
        if self.layout["kind"] == "table" and lines[0].lstrip()[:1] == b"#":
            return None
        names = [str(name).encode() for name in self.layout["columns"]]
        return (
            None
            if above and any(all(n in line for n in names) for line in lines[:_OPENING])
            else []
        )

    def _parsed(self, lines: list[bytes]) -> Dataset:
        assert self.layout is not None
        with warnings.catch_warnings():  # They were given for the first batch.
            warnings.simplefilter("ignore")
            data = b"".join([*self.layout["lines"], *lines])
            return self._load(data, input=self.layout["kind"], keep_order=True)

    def _below(self, lines: list[bytes], number: int) -> Iterator[Dataset]:
        """The rows in lines that begin with line `number`. All those above a bad one come first."""
        assert self.layout is not None
        count, sample = self.layout["rows"], len(self.layout["lines"])
        if not any(line.strip() for line in lines):
            return
        try:
            found = self._parsed([line for line in lines if line.strip()])
            if _rows(found) <= count and len(lines) > 1:
                raise InputError("no rows")
        except InputError as error:
            if len(lines) == 1:
                text = re.sub(rf"\b(line|record) {sample + 1}\b", f"line {number}", str(error))
                named = re.search(rf"\bline {number}\b", text)
                raise InputError(text if named else f"line {number}: {text}") from error
            yield from self._below(lines[: (half := len(lines) // 2)], number)
            yield from self._below(lines[half:], number + half)
            return
        if _rows(found) <= count and not lines[0].lstrip().startswith(b"#"):
            tell("warning", f"line {number} is no row of the table, and was skipped")
        batch = part(found, slice(count, None))
        if self.layout["sizes"] is not None:
            # The commonest unit is the one that is read, and these lines may have tipped that.
            factors = _ratio(self.layout["sizes"], _sizes(found.values[:count]))
            batch = replace(batch, values=batch.values * factors)
        yield batch


def part(batch: Dataset, rows: slice) -> Dataset:
    index = None if batch.index is None else batch.index[rows]
    return replace(batch, values=batch.values[rows], index=index)


def _named(batch: Dataset) -> dict[str, Any]:
    return {"kind": batch.kind, "columns": batch.used or None, "time": batch.time}


def _rows(batch: Dataset) -> int:
    return len(batch.values)


def _sizes(values: Any) -> Any:
    return np.nanmax(np.abs(values), axis=0, initial=0)


def _ratio(wanted: Any, found: Any) -> Any:
    return np.divide(wanted, found, out=np.ones(len(found)), where=(found > 0) & (wanted > 0))


def _complete(data: bytes) -> bytes:
    return data[: data.rfind(b"\n") + 1]


def _is_regular(file: Any) -> bool:
    try:
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except io.UnsupportedOperation:
        return False


def _lines(file: Any) -> Iterator[bytes]:
    """Whole lines, as many as have come; and last, whatever follows the last of them."""
    rest = b""
    while chunk := file.read1(_CHUNK):
        source.check_bytes(len(rest) + len(chunk), "a line")
        whole = _complete(data := rest + chunk)
        rest = data[len(whole) :]
        if whole:
            yield whole
    if rest:
        yield rest
