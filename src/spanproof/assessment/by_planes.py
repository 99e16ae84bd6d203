"""A life by equivalent planes (de Vries et al. 2023): every year and test is a plane, merged anew for each stage."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from spanproof.assessment.course import Course, hazards_of
from spanproof.assessment.goal import Goal
from spanproof.assessment.planning import narrowed
from spanproof.assessment.timeline import Loads, Timeline
from spanproof.errors import UntrustedError
from spanproof.progress import announce
from spanproof.reliability.breakdown import UNKNOWN
from spanproof.reliability.event import Event
from spanproof.reliability.finding import Probability, approximated, index_of
from spanproof.reliability.form import Approximation
from spanproof.reliability.planes import Plane, gate, union
from spanproof.reliability.run import Run

_Key = tuple[int, float, bool]
"""A stage, its load, and whether the plane is that for a test's risk."""


class Planes:
    def __init__(self, line: Timeline, method: Approximation, run: Run) -> None:
        self._line, self._method, self._run = line, method, run
        self._planes: dict[_Key, Plane] = {}
        self._unions: dict[tuple[_Key, ...], float] = {}

    def course(self, loads: Loads) -> Course:
        line = self._line
        course = Course(loads, dict(zip(line.order(loads), self._stages(loads, line.order(loads)), strict=True)))
        year = course.worst_year(line)
        if any(course.stages[year] is UNKNOWN for year in range(line.first, line.years)):
            raise UntrustedError(
                f"by {self._method.name}, some year adds nothing to the probability of failure so far, which "
                "means that the approximation has broken down. Use the method auto."
            )
        plane = self._plane(year, 0.0, False)
        course.direction, course.mean_failure = plane.alpha, plane.beta * plane.alpha
        return course

    def plan(self, guess: Loads, planned: Sequence[int], goal: Goal) -> Loads:
        """The planned loads by this approximation, sought near those of the `guess`."""
        loads = list(guess)
        for test in planned:
            span = self._line.span(test)
            years = range(span.start if goal.period == 1 else goal.first, span.stop)

            def suffices(load: float, test: int = test, span: range = span, years: range = years) -> bool:
                hazards = np.zeros(self._line.years)
                hazards[years.start : years.stop] = hazards_of(
                    self._stages((*loads[:test], load, *loads[test + 1 :]), years)
                )
                return goal.worst(hazards, span)[0] <= (goal.pf or 0.0)

            if suffices(0.0):
                loads[test] = 0.0
                continue
            ladder = (guess[test] or max(guess) or 1.0) * 1.1 ** np.arange(-6, 30)
            rung = next((index for index, load in enumerate(ladder) if suffices(load)), None)
            if rung is None:
                raise UntrustedError(f"{self._method.name} finds no load that meets the target. Use the method auto.")
            loads[test] = float(narrowed(suffices, ladder[rung - 1] if rung else 0.0, ladder[rung], 12)[1])
        return tuple(loads)

    def _stages(self, loads: Loads, stages: Sequence[int]) -> list[Probability]:
        line = self._line
        order = line.order(loads)
        keys = [(stage, loads[stage - line.years] if stage >= line.years else 0.0, False) for stage in order]
        found = []
        for stage in stages:
            announce(line.name_of(stage))
            *earlier, (_, load, _) = keys[: order.index(stage) + 1]
            asked = stage, load, stage >= line.years and line.risk is not line.test
            before, after = self._log_survival(tuple(earlier)), self._log_survival((*earlier, asked))
            beta = index_of(-float(np.expm1(after - before))) if after < before * (1 + 1e-9) else None
            found.append(UNKNOWN if beta is None else approximated(beta))
        return found

    def _log_survival(self, keys: tuple[_Key, ...]) -> float:
        if keys and keys not in self._unions:
            self._unions[keys] = float(log_ndtr(union([self._spread(*key) for key in keys]).beta))
        return self._unions.get(keys, 0.0)

    def _spread(self, stage: int, load: float, for_risk: bool) -> Plane:
        """The stage's plane in the space where each year has annual axes of its own."""
        line, plane = self._line, self._plane(stage, load, for_risk)
        annual = np.zeros((line.years, len(line.annual)))
        annual[line.year_of(stage)] = plane.alpha[line.lasting :]
        return Plane(plane.beta, np.concatenate([plane.alpha[: line.lasting], annual.ravel()]))

    def _plane(self, stage: int, load: float, for_risk: bool) -> Plane:
        line = self._line
        if (key := (stage, load, for_risk)) not in self._planes:
            margins = line.margins if stage < line.years else line.risk_margins if for_risk else line.test_margins
            events = {
                name: Event(line.at(node, stage, load), line.coordinates, self._run) for name, node in margins.items()
            }
            planes = {name: self._method._plane(event, line.space)[0] for name, event in events.items()}
            self._planes[key] = line.model._tree.combine(planes, gate)
        return self._planes[key]
