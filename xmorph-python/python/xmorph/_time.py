"""Periods, and their bounds as Python values."""

from __future__ import annotations

from datetime import date, datetime, timedelta, timezone
from typing import NamedTuple

Bound = int | float | date | datetime | str | None

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DAYS_IN_400_YEARS = 146_097


class Period(NamedTuple):
    """A stretch of time in which a node holds.

    An open bound is `None`. The end is as the document states it, and one that is a whole year or
    month is its last day. A time of day, and a date outside the years 1 to 9999, is a string.
    """

    start: Bound
    end: Bound


def day(days: int) -> date | str:
    """The day that is so many after 1 January 1970."""
    try:
        return _EPOCH.date() + timedelta(days)
    except OverflowError:
        cycles, rest = divmod(days, _DAYS_IN_400_YEARS)
        alike = _EPOCH.date() + timedelta(rest)
        year = alike.year + 400 * cycles
        return f"{'-' * (year < 0)}{abs(year):04}-{alike:%m-%d}"


def moment(seconds: int, nanoseconds: int, offset_minutes: int, text: str) -> datetime | str:
    """The time that is so long after the start of 1970, in its own zone."""
    try:
        time = _EPOCH + timedelta(seconds=seconds, microseconds=nanoseconds // 1000)
        return time.astimezone(timezone(timedelta(minutes=offset_minutes)))
    except (OverflowError, ValueError):
        return text
