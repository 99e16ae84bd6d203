"""The calendar years of an assessment, which give an expression the name `year` and the function `trend`."""

from dataclasses import dataclass

from spanproof.errors import InputError
from spanproof.formula.graph import Node, apply, constant, symbol

TIME = symbol("t")
NO_CALENDAR = (
    "year and trend need the calendar years of [service]. Add that table. For the year 2030 alone, with no credit for "
    "the past, give built = 2029, assessed = 2030 and until = 2030."
)
_EARLIEST = 1000
"""A smaller number is an age."""


@dataclass(frozen=True)
class Calendar:
    built: float
    assessed: float
    """The first year that must meet the target."""
    is_one_year: bool = False
    """Whether that year alone is computed, so that there is no age."""

    def year(self) -> Node:
        if self.built < _EARLIEST:
            raise InputError(
                f"year and trend need calendar years, but [service] has built = {self.built:g}. Give built, assessed "
                "and until as calendar years, like built = 1960."
            )
        return constant(self.assessed) if self.is_one_year else TIME + self.built

    def trend(self, slope: Node, first: Node, last: Node) -> Node:
        """The change of a load since the `last` year of a record that began in the year `first`.

        Within the record the slope holds. Outside it, only a positive slope does: later loads are then higher, and
        earlier loads, whose survival counts as proof, are lower. For a year that is assessed, the lower load would be
        unsafe, so no such year may lie before the record.
        """
        year = self.year()
        if first.is_constant and last.is_constant:
            record = f"from {first.data:g} to {last.data:g}"
            if not _EARLIEST <= first.data <= last.data:
                raise InputError(f"the trend's record runs {record}. Give its first and its last calendar year.")
            if self.assessed < first.data:
                raise InputError(
                    f"the trend rests on a record {record}, which does not show the loads of {self.assessed:g}. In "
                    f"[service], set assessed to {first.data:g} or later."
                )
        within = apply("min", apply("max", year, first), last)
        return slope * (within - last) + apply("max", slope, 0.0) * (year - within)


UNKNOWN = Calendar(built=float("nan"), assessed=float("nan"))
"""That of a model which is not yet part of a case. Its years have no value."""
