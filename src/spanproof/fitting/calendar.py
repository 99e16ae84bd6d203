"""Days, weeks and years, of the real calendar or of the one that simulated traffic files use."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError
from spanproof.fitting.result import Block

Dates: TypeAlias = Array
Counts: TypeAlias = Array


def _month_and_day(days: Dates) -> tuple[Counts, Counts]:
    """Both from 0."""
    months = days.astype("datetime64[M]")
    return months.astype(np.int64) % 12, (days - months).astype(np.int64)


def last_year_of(times: Dates) -> int:
    return int(times.max().astype("datetime64[Y]").astype(np.int64)) + 1970


def outside_simulated_calendar(days: Dates) -> Array:
    """Which dates a year of ten months of 25 days does not have."""
    month, day = _month_and_day(days)
    return np.asarray((month >= 10) | (day >= 25))


@dataclass(frozen=True)
class Calendar:
    """Blocks are numbered from 1970. Real weeks start on Monday; simulated ones have 5 days, in 10 months of 25."""

    is_simulated: bool

    @property
    def year(self) -> float:
        return 250.0 if self.is_simulated else 365.25

    def number(self, times: Dates, block: Block) -> Counts:
        days, years = times.astype("datetime64[D]"), times.astype("datetime64[Y]").astype(np.int64)
        if not self.is_simulated:
            counted = days.astype(np.int64)
            return {"day": counted, "week": (counted + 3) // 7, "year": years}[block]
        month, day = _month_and_day(days)
        if (outside := outside_simulated_calendar(days)).any():
            cause = f"{days[outside][0]} is not in a calendar of 10 months of 25 days. Use the real calendar."
            raise InputError(cause, ("simulated_calendar",))
        counted = 250 * years + 25 * month + day
        return np.asarray({"day": counted, "week": counted // 5, "year": years}[block])

    def years(self, times: Dates) -> Array:
        """The date of each time as a calendar year with a fraction."""
        return 1970 + self.number(times, "day") / self.year

    def start(self, numbers: Counts, block: Block) -> Dates:
        if block == "year":
            return numbers.astype("datetime64[Y]").astype("datetime64[D]")
        if not self.is_simulated:
            return (numbers if block == "day" else 7 * numbers - 3).astype("datetime64[D]")
        days = numbers if block == "day" else 5 * numbers
        months = (days // 250 * 12 + days % 250 // 25).astype("datetime64[M]")
        return np.asarray(months.astype("datetime64[D]") + (days % 25).astype("timedelta64[D]"))

    def length(self, numbers: Counts, block: Block) -> Counts:
        """In days."""
        return self.number(self.start(numbers + 1, block), "day") - self.number(self.start(numbers, block), "day")
