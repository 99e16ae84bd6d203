"""What the target demands of a run of years."""

from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.timeline import Timeline
from spanproof.reliability.finding import Probability, index_of

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Goal:
    """At most `pf` over any `period` years in a row, from the year with index `first` on."""

    pf: float | None
    first: int
    period: int = 1

    @staticmethod
    def of(line: Timeline) -> "Goal":
        target = line.case.target
        return (
            Goal(target._pf, line.first, target._period if line.case.service else 1)
            if target
            else Goal(None, line.first)
        )

    @property
    def even_share(self) -> Probability:
        """The annual probability that, year after year, just meets the target."""
        pf = -float(np.expm1(np.log1p(-(self.pf or 0.0)) / self.period))
        return Probability(beta=index_of(pf), pf=pf, cov=0.0, pf_interval=(pf, pf))

    def periods(self, hazards: Array) -> Array:
        """The probability of failing in each such run of years, given survival until it starts."""
        if self.period == 1:
            return hazards[self.first :]
        with np.errstate(divide="ignore"):
            logs = np.log1p(-hazards[self.first :])
        cumulative: Array = -np.expm1(np.lib.stride_tricks.sliding_window_view(logs, self.period).sum(axis=1))
        return cumulative

    def in_time(self, hazards: Array) -> Array:
        """The years at whose start a bridge may be renewed without any period missing the target. They always hold 0.

        Both these years and the `hazards` count from the year assessed. A renewed bridge has the `even_share` q, so a
        period holds if the sum of ln((1 - q) / (1 - h)) over the hazards h of its years before the work is at most 0.
        """
        share = (self.even_share.pf or 0.0) * (1 + _ROUNDING)
        if self.period == 1:
            return np.flatnonzero(np.logical_and.accumulate(np.append(True, hazards[:-1] <= share)))
        excess = np.append(0.0, np.cumsum(np.log1p(-share) - np.log1p(-np.minimum(hazards, 1 - _ROUNDING))))
        starts = np.arange(len(hazards) - self.period + 1)
        ends = np.clip(np.arange(len(hazards))[:, None], starts, starts + self.period)
        return np.flatnonzero((excess[ends] <= excess[starts]).all(axis=1))

    def worst(self, hazards: Array, span: range) -> tuple[float, range]:
        """The largest probability over the periods that touch `span`, and the years of that period up to its end.

        Later years are charged an even share of the target: they are for the next test to look after.
        """
        charged = hazards.copy()
        charged[span.stop :] = self.even_share.pf
        periods = self.periods(charged)
        low = min(max(span.start - self.period + 1 - self.first, 0), len(periods) - 1)
        start = low + int(periods[low : max(span.stop - self.first, low + 1)].argmax())
        return float(periods[start]), range(self.first + start, min(self.first + start + self.period, span.stop))
