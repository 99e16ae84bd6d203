"""A case as a sequence of stages, each a test or a year of traffic, and the events of first failing in one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.case import Case
from spanproof.assessment.known import Known
from spanproof.formula.graph import ZERO, Node, apply, constant, fold, substitute, symbol, symbols
from spanproof.formula.program import Program
from spanproof.reliability.event import Event, typical_size
from spanproof.reliability.model import Model
from spanproof.reliability.run import Run
from spanproof.reliability.scope import LOAD, TIME
from spanproof.reliability.space import Space
from spanproof.reliability.system import TINY

Loads = tuple[float, ...]
"""One for each test; 0 means that it is not made."""
WHICH = symbol("test")
"""The place of a test among the tests, where they load different parts."""


class Timeline:
    """Stages are numbered years first, then tests. Without a service life there is one year.

    `failure` is the margin whose probability is asked for in a year; survival is always that of the system.
    Likewise `risk` is the margin whose probability is asked for in a test, and `test` is the one that is survived.
    """

    def __init__(self, case: Case, model: Model | None = None, failure: Node | None = None) -> None:
        self.case, self.model = case, model or case.model
        service = case.service
        self.space = Space(self.model, yearly=service is not None)
        self.ages = np.arange(1.0, service.until - service.built + 1) if service else np.zeros(1)
        self.first = service._first - service.built - 1 if service else 0
        self.test_years = [(case._year_of(test) or 0) - service.built - 1 if service else 0 for test in case._tests]
        self.first_open = min([self.first, *self.test_years])
        """Years before this are neither assessed nor touched by any test."""
        self.known = Known(case, self.model, self.space) if case.evidence else None
        self.knowledge = self.known.whole() if self.known else None
        if self.known and self.knowledge:
            moved, years = self.knowledge.moved, self.known.years
            self.space.change(
                moved, [self.knowledge.margin, *(node for own in years.values() for node in own.values())]
            )
            self.space.hold({age: {old: moved.get(new, new) for old, new in own.items()} for age, own in years.items()})
        self.margins = self.space.margins(self.model._scope, self.ages[-1])
        self.traffic = self.model._tree.margin(self.margins)
        self.failure = failure or self.traffic
        self.loaded = [self.model._loaded(test.components, test.limit_states) for test in case._tests]
        """By test: the limit states that it loads."""
        self.test_margins, self.risk_margins = dict[str, Node](), dict[str, Node]()
        if case.proof_load and case._tests:
            credited, *strained = (self.space.margins(s, self.ages[-1]) for s in case.proof_load._scopes(self.model))
            for name in (name for name in credited if any(name in loaded for loaded in self.loaded)):
                self.test_margins[name] = credited[name]
                self.risk_margins[name] = fold("min", [*dict.fromkeys(each[name] for each in (credited, *strained))])
        self.test = self.risk = self._in_tests(self.test_margins)
        if any(self.risk_margins[name] is not margin for name, margin in self.test_margins.items()):
            self.risk = self._in_tests(self.risk_margins)
        evidence = [self.knowledge.margin] if self.knowledge else []
        self.coordinates = self.space.coordinates([self.traffic, self.test, self.risk, self.failure, *evidence])
        self.evidence = [margin * self._size_of(self.traffic) for margin in evidence]
        """None, or one margin that is above zero where the evidence holds."""
        self.annual = [node for node in self.coordinates if node in self.space.annual]
        self.lasting = len(self.coordinates) - len(self.annual)
        self.years = len(self.ages)
        self.stages = self.years + len(self.test_years)

    def _in_tests(self, margins: dict[str, Node]) -> Node:
        """What a test does not load cannot fail in it."""
        tree, found = self.model._tree, ZERO
        for number, loaded in enumerate(self.loaded if margins else ()):
            if tree.is_series:
                own = fold("min", [margins[name] for name in tree.names if name in loaded])
            else:
                own = tree.margin({name: margins[name] if name in loaded else constant(1e6) for name in tree.names})
            if not number:
                found = own
            elif loaded != self.loaded[0]:
                found = apply("where", apply("eq", WHICH, number), own, found)
        return found

    def _size_of(self, margin: Node) -> float:
        points = np.random.default_rng(0).standard_normal((len(self.coordinates), 16))
        return typical_size(np.atleast_1d(Program([margin], [*self.coordinates, TIME])([*points, self.ages[-1]])[0]))

    @cached_property
    def centre(self) -> Array:
        """The mean of the coordinates, given the evidence."""
        if self.knowledge is None:
            return np.zeros(len(self.coordinates))
        return self.knowledge.embedded(self.knowledge.posterior[0].mean[:, None], self.coordinates)[:, 0]

    def weights(self, points: Array) -> Array:
        """That the evidence gives to points."""
        if self.knowledge is None:
            return np.ones(points.shape[1])
        return self.knowledge.weights(points[[self.coordinates.index(node) for node in self.knowledge.coordinates]])

    def year_of(self, stage: int) -> int:
        return stage if stage < self.years else self.test_years[stage - self.years]

    def name_of(self, stage: int) -> str:
        service = self.case.service
        when = f" in {service.built + 1 + self.year_of(stage)}" if service else ""
        return f"the probability of failure{when}" if stage < self.years else f"the risk in the test{when}"

    def span(self, test: int) -> range:
        """The years from a test up to the next."""
        return range(self.test_years[test], [*self.test_years, self.years][test + 1])

    def order(self, loads: Loads) -> list[int]:
        """The stages that take place, in turn."""
        made = [self.years + index for index, load in enumerate(loads) if load]
        return sorted([*made, *range(self.years)], key=lambda stage: (self.year_of(stage), stage < self.years))

    def at(self, margin: Node, stage: int, load: float) -> Node:
        given = {TIME: self.ages[self.year_of(stage)], LOAD: load, WHICH: stage - self.years}
        return substitute([margin], {node: constant(value) for node, value in given.items()})[0]

    def margin_of(self, stage: int, loads: Loads) -> Node:
        if stage < self.years:
            return self.at(self.failure, stage, 0.0)
        return self.at(self.risk, stage, loads[stage - self.years])

    def survived(self, stage: int, loads: Loads) -> Node:
        """The margin of a test that is over."""
        return self.at(self.test, stage, loads[stage - self.years])

    def undefined_at(self, point: Array, age: float) -> str:
        words = self.space.undefined_at(self.coordinates, point, age)
        return f"{words}, t = {age:g}" if self.case.service else words

    def event(self, stage: int, loads: Loads, run: Run) -> Event:
        """Failing in a stage, with the evidence and the tests before it survived.

        Earlier years are left out, and the tests are given
        this year's annual values: that is exact for a single year, and otherwise shows where to sample."""
        order = self.order(loads)
        earlier = [other for other in order[: order.index(stage)] if other >= self.years]
        survived = [*self.evidence, *(self.survived(other, loads) for other in earlier)]
        margins = [self.margin_of(stage, loads), *(-margin - TINY for margin in survived)]
        return Event(fold("max", margins), self.coordinates, run, split=not (earlier and self.case.service))

    def shared_with_test(self) -> list[str]:
        """The variables that change from year to year, and act in both a test and the traffic after it."""
        loaded = [name for name, node in self.test_margins.items() if LOAD in symbols([node])]
        both = {node for name in loaded for node in symbols([self.margins[name]]) & symbols([self.test_margins[name]])}
        marginals = self.model._scope.marginals
        names = [node.data[1] for node in self.coordinates if node in both and node.data[0] != "evidence"]
        return [name for name in dict.fromkeys(names) if marginals[name].variable.autocorrelation < 1]


@dataclass
class Path:
    """First failing in one of the `wanted` stages, in the space that has every year's annual coordinates.

    Nothing is integrated or assumed here, which makes it the ground on which the usual route is checked. With
    `through`, it is the event of surviving all that comes before the stage instead.
    """

    timeline: Timeline
    loads: Loads
    wanted: Sequence[int]
    run: Run
    through: bool = False

    def __post_init__(self) -> None:
        order = self.timeline.order(self.loads)
        self.order = order[: max(map(order.index, self.wanted)) + 1]
        self.years = self.timeline.year_of(self.order[-1]) + 1
        self.dimension = self.timeline.lasting + len(self.timeline.annual) * self.years
        last_year = range(self.timeline.lasting + self.years - 1, self.dimension, self.years)
        self.main_rows = np.array([*range(self.timeline.lasting), *last_year])
        self._tests = [(row, stage) for row, stage in enumerate(self.order) if stage >= self.timeline.years]
        self._rows = [self.order.index(stage) for stage in self.wanted]

    @cached_property
    def _program(self) -> Program:
        """The margins in traffic, then in each test: as survived, and as asked about. The tests take their own year's
        annual values as further inputs."""
        line = self.timeline
        own = {stage: {node: Node("symbol", (), None) for node in line.annual} for _, stage in self._tests}
        tests = [
            substitute([margin(stage, self.loads)], copies)[0]
            for margin in (line.survived, line.margin_of)
            for stage, copies in own.items()
        ]
        extra = [node for copies in own.values() for node in copies.values()]
        return Program([line.traffic, line.failure, *tests], [*line.coordinates, TIME, *extra])

    @property
    def is_opaque(self) -> bool:
        return self._program.is_opaque

    def margins(self, points: Array) -> tuple[Array, Array]:
        """Stage by stage (rows): the system's margins, and those of the failure that is asked about."""
        line, count = self.timeline, points.shape[1]
        self.run.spend(count * len(self.order))
        annual = points[line.lasting :].reshape(len(line.annual), self.years, count)
        extra = [values[line.year_of(stage)] for _, stage in self._tests for values in annual]
        traffic, failure, *tests = self._program(
            [*points[: line.lasting], *annual, line.ages[: self.years, None], *extra]
        )

        def in_order(yearly: Array, tests: Sequence[Array]) -> Array:
            rows = np.broadcast_to(yearly, (self.years, count))[[line.year_of(stage) for stage in self.order]]
            for (row, _), values in zip(self._tests, tests, strict=True):
                rows[row] = values
            rows[np.isnan(rows)] = -np.inf
            return rows

        system, is_same = in_order(traffic, tests[: len(self._tests)]), failure is traffic and line.risk is line.test
        return system, system if is_same else in_order(failure, tests[len(self._tests) :])

    @cached_property
    def _evidence(self) -> Program:
        line = self.timeline
        return Program(line.evidence or [constant(np.inf)], line.coordinates[: line.lasting])

    def evidence(self, points: Array) -> Array:
        """Above zero where it holds."""
        return np.broadcast_to(self._evidence(points[: self.timeline.lasting])[0], points.shape[1])

    def margin(self, points: Array) -> Array:
        system, asked = self.margins(points)
        margin, least, done = np.full(points.shape[1], np.inf), self.evidence(points), 0
        for row in sorted(self._rows):
            least, done = np.minimum(least, system[done:row].min(axis=0, initial=np.inf)), row
            margin = np.minimum(margin, np.maximum(-np.inf if self.through else asked[row], -least - TINY))
        return margin

    def folded(self, points: Array, rows: Array | None = None) -> Array:
        """Points with the annual values of the year in which each fails: the timeline's own coordinates."""
        line, count = self.timeline, points.shape[1]
        if not count:
            return np.empty((len(line.coordinates), 0))
        if rows is None:
            rows = (
                (self.margins(points)[0] < 0).argmax(axis=0) if len(self._rows) > 1 else np.full(count, self._rows[0])
            )
        years = np.array([line.year_of(stage) for stage in self.order])[rows]
        annual = points[line.lasting :].reshape(len(line.annual), self.years, count)
        return np.vstack([points[: line.lasting], annual[:, years, np.arange(count)]])
