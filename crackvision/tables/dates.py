"""Dates as people and spreadsheets write them. One that could mean two days is refused, not guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from crackvision.errors import InputError

_NUMERIC = re.compile(r"(\d{1,4})([-/.:]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_TIME = re.compile(r"(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([AP]M)?\s*(?:Z|[+-]\d\d:?\d\d)?$", re.I)
_WITH_MONTH_NAME = [f"{start} {year}" for start in ("%d %b", "%d %B", "%b %d", "%B %d") for year in ("%Y", "%y")]
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1900, 2101)


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Return the order that a column of dates like 03/04/2025 uses, if some of them show it and none contradicts."""
    orders = set()
    for text in texts:
        if (parts := _NUMERIC.match(text.strip())) and len(parts[1]) <= 2:
            first, second = int(parts[1]), int(parts[3])
            if max(first, second) > 12:
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, *, day_first: bool | None = None) -> str:
    """ISO 8601, with the time of day if there is one. A time zone is dropped, as a camera's clock has none."""
    text = " ".join(text.split())
    clock = _TIME.search(text)
    try:
        moment = _day(text[: clock.start()] if clock else text, day_first)
        if clock:
            hour = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
            moment = datetime.combine(moment, time(hour, int(clock[2]), int(clock[3] or 0)))
        if moment.year not in _YEARS:
            raise ValueError(moment.year)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{text!r} is not a date. Write it year first, like 2025-03-14.") from None
    return (moment.date() if moment.time() == time() else moment).isoformat()


def _day(text: str, day_first: bool | None) -> datetime:
    if re.fullmatch(r"\d{5}(\.\d+)?", text):  # a spreadsheet's date in a cell that has lost its format
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text) * 86400))
    if re.fullmatch(r"\d{8}", text):
        return datetime.combine(date.fromisoformat(text), time())
    if parts := _NUMERIC.fullmatch(text):
        first, second, last = int(parts[1]), int(parts[3]), int(parts[4])
        if len(parts[1]) == 4:
            return datetime(first, second, last)
        year = datetime.strptime(parts[4], "%y" if len(parts[4]) == 2 else "%Y").year
        if max(first, second) > 12 or first == second:
            day_first = first > 12
        elif day_first is None and parts[2] == ".":
            day_first = True
        elif day_first is None:
            readings = date(year, second, first), date(year, first, second)
            raise InputError(f"{text!r} could mean {readings[0]} or {readings[1]}. Write the one you mean.")
        return datetime(year, second, first) if day_first else datetime(year, first, second)
    words = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b|^(mon|tue|wed|thu|fri|sat|sun)\w*", "", text.lower())
    for pattern in _WITH_MONTH_NAME:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[-/.,\s]+", " ", words).strip(), pattern)
    raise ValueError(text)
