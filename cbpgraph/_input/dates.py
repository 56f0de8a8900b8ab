"""Dates and times as people write them. One spelling must fit a whole column."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

# Each format, with the --date-order that it stands for if it could be mistaken for another.
_FORMATS = {
    **dict.fromkeys(("%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%Y/%m", "%m/%Y"), ""),
    **{"%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%d/%m/%y": "dmy", "%m/%d/%y": "mdy"},
    **{"%y/%m/%d": "ymd", "%d.%m.%y": "dmy"},
    **dict.fromkeys(("%d/%b/%Y", "%b/%d/%Y", "%Y/%b/%d", "%d/%b/%y", "%b/%d/%y"), ""),
    **dict.fromkeys(("%b/%Y", "%Y/%b", "%b/%y"), ""),
}
_MONTH = re.compile(
    r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|"
    r"ober|ember)?\b\.?"
)
_FILLER = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)"
)
_QUARTER = re.compile(r"(\d{4})/?q([1-4])|q([1-4])/(\d{4})")
_NUMBERED_MONTH = re.compile(r"(\d{4})/?m(\d\d)")
_CLOCK = re.compile(
    r"(?:^|[\sT])(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap]m)?"
    r"\s*(z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_ISO = re.compile(r"(\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?\0)*+")
_PARTS = re.compile(r"(\d{1,4}|[a-z]{3})([/.](\d{1,4}|[a-z]{3})){1,2}")
_SHAPE = re.compile(r"\d{4}([/.])\d\d?\1\d\d?|\d\d?([/.])\d\d?\2\d{4}")
_ZONE = re.compile(r":\d\d(\.\d+)?\s*(utc|gmt)?[+-]\d\d", re.IGNORECASE)


class DateError(ValueError):
    """The text at `row` is no date, or else has two `readings`, by the order of their parts."""

    def __init__(self, row: int, readings: dict[str, datetime] | None = None) -> None:
        super().__init__(row, readings)
        self.row, self.readings = row, readings or {}

    def alternatives(self) -> str:
        return " or ".join(f"{day:%d %B %Y}" for day in self.readings.values())


def split(cell: str) -> tuple[str, timedelta | None]:
    """A cell's date text, and its time of day (in UTC if it gives an offset)."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    found = _CLOCK.search(cell)
    if not found:
        return cell, None
    hour, minute, second, half, _, sign, zone_hour, zone_minute = found.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    minutes = 60 * hours + int(minute)
    if sign:
        minutes -= int(sign + "1") * (60 * int(zone_hour) + int(zone_minute or 0))
    seconds = float((second or "0").replace(",", "."))
    return cell[: found.start()], timedelta(minutes=minutes, seconds=seconds)


@lru_cache(maxsize=4096)
def _canonical(date: str) -> str:
    """Date text with short month names, and "/" for every separator but a point."""
    text = _FILLER.sub("", _MONTH.sub(r"\1", date.lower()))
    text = re.sub(r"[-/,\s年月日]+", "/", text.replace(". ", ".")).strip("/.")
    text = re.sub(r"\.(?=[a-z])", "/", text)
    if quarter := _QUARTER.fullmatch(text):
        return f"{quarter[1] or quarter[4]}/{3 * int(quarter[2] or quarter[3]) - 2}"
    if month := _NUMBERED_MONTH.fullmatch(text):
        return f"{month[1]}/{month[2]}"
    return text


def _day(date: str, form: str) -> datetime | None:
    try:
        return datetime.strptime(_canonical(date), form)
    except ValueError:
        return None


def is_date(cell: str) -> bool:
    """Whether the cell is written like a date, even one that does not exist."""
    if len(cell) > 60 or not any(map(str.isdigit, cell)):
        return False
    date = split(cell)[0]
    text = _canonical(date)
    if not _PARTS.fullmatch(text):
        return False
    return bool(_SHAPE.fullmatch(text)) or any(_day(date, form) for form in _FORMATS)


def is_clock(cell: str) -> bool:
    date, clock = split(cell) if ":" in cell else (cell, None)
    return clock is not None and not date


def has_offset(text: str) -> bool:
    return bool(_ZONE.search(text))


def parse(cells: list[str], order: str | None = None) -> np.ndarray:
    """The texts as datetime64, in UTC where they give an offset. `order` is dmy, mdy or ymd."""
    if _ISO.fullmatch("\0".join(cells) + "\0"):
        with suppress(ValueError):
            return np.array(cells, "M8[us]")
    parts = [split(cell) for cell in cells]
    days = _days([date for date, _ in parts], order)
    return days + np.array([clock or timedelta() for _, clock in parts], "m8[us]")


def _days(dates: list[str], order: str | None) -> np.ndarray:
    distinct = {date: number for number, date in enumerate(dict.fromkeys(dates))}
    fits: dict[str, list[datetime]] = {}
    reached = 0
    for form, meaning in _FORMATS.items():
        if order and meaning and meaning != order:
            continue
        days: list[datetime] = []
        for date in distinct:
            if (day := _day(date, form)) is None:
                break
            days.append(day)
        reached = max(reached, len(days))
        if len(days) == len(distinct) and days not in fits.values():
            fits[meaning] = days
    if not fits:
        raise DateError(dates.index(list(distinct)[reached]))
    if len(fits) > 1 and "-" not in dates[0]:
        fits.pop("ymd", None)  # 24-01-31 is common; 24/01/31 for the same day is not.
    if len(fits) > 1:
        (one, first), (other, second) = list(fits.items())[:2]
        at = next(i for i in range(len(first)) if first[i] != second[i])
        raise DateError(dates.index(list(distinct)[at]), {one: first[at], other: second[at]})
    return np.array(next(iter(fits.values())), "M8[us]")[[distinct[date] for date in dates]]


def coarsest(times: np.ndarray) -> np.ndarray:
    """The same times in the coarsest unit that holds them, so that a date prints as a date."""
    known = ~np.isnat(times)
    for unit in ("D", "s", "ms", "us"):
        if ((rounded := times.astype(f"M8[{unit}]")) == times)[known].all():
            return rounded
    return times
