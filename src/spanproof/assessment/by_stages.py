"""A life by a sampling method that the user names, at loads that are already known."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.course import Course
from spanproof.assessment.timeline import Loads, Path, Timeline
from spanproof.errors import InputError
from spanproof.formula.graph import fold
from spanproof.progress import announce
from spanproof.reliability.event import Event
from spanproof.reliability.finding import Cloud, Finding, Probability, bounded, counted, opposite, sampled
from spanproof.reliability.method import Method
from spanproof.reliability.monte_carlo import MonteCarlo
from spanproof.reliability.run import Run
from spanproof.reliability.subset import Subset
from spanproof.reliability.vetting import WORST_COV, vet_undefined

_ROUGH = 0.15


def check_method(line: Timeline, method: Method) -> None:
    if line.case.service and not isinstance(method, MonteCarlo | Subset):
        raise InputError(
            f"{method.name} cannot follow a service life. Use auto, which integrates what it can.", ("method",)
        )
    if line.case.service and isinstance(method, MonteCarlo) and method.scheduler is not None:
        raise InputError("a service life is sampled on one machine only. Leave this out.", ("scheduler",))


def staged_course(line: Timeline, loads: Loads, method: Method, run: Run) -> Course:
    if line.case.service and isinstance(method, MonteCarlo):
        return _counted(line, loads, run)
    if line.case.service and isinstance(method, Subset):

        def by_subset(stage: int, through: bool, run: Run) -> Finding:
            path = Path(line, loads, [stage], run, through)
            finding = method._converge(path, run)
            return replace(finding, failures=Cloud.even(path.folded(_points(finding)[:, :8192])))

        return _in_turn(line, loads, by_subset, run)

    def by_event(stage: int, through: bool, run: Run) -> Finding:
        event = line.event(stage, loads, run)
        if through:
            order = line.order(loads)
            failed = fold(
                "min", [*line.evidence, *(line.survived(other, loads) for other in order[: order.index(stage)])]
            )
            finding = method._find(Event(failed, line.coordinates, run), line.space)
            return Finding(opposite(finding.probability))
        finding = method._find(event, line.space)
        if (offender := event.offender) is not None:
            undefined = finding.probability.pf or 1.0 if finding.undefined is None else finding.undefined
            vet_undefined(finding.probability, undefined, lambda: line.undefined_at(offender, 0.0), run)
        return replace(finding, undefined=None)

    return _in_turn(line, loads, by_event, run)


def _points(finding: Finding) -> Array:
    assert finding.failures is not None
    return finding.failures.points


def _in_turn(line: Timeline, loads: Loads, find: Callable[[int, bool, Run], Finding], run: Run) -> Course:
    """Each stage is an event of its own. In a service life only the tests and the worst year get the full precision."""
    course, gone, gone_error = Course(loads, {}), 0.0, 0.0
    entered: dict[int, Probability] = {}
    rough = run.aside(max(run.cov, _ROUGH), run.samples) if line.case.service else run

    def settle(stage: int, effort: Run) -> Finding:
        announce(line.name_of(stage))
        finding = find(stage, False, effort)
        where = f"a limit state is undefined for some values, in {line.name_of(stage)} (the method auto names them)"
        vet_undefined(finding.probability, finding.undefined or 0.0, lambda: where, run)
        course.stages[stage] = _ratio(finding.probability, entered[stage])
        return finding

    for stage in line.order(loads):
        effort = rough if stage < line.years else run
        entered[stage] = (
            sampled(1 - gone, gone_error / (1 - gone))
            if gone < 0.02 and not line.evidence
            else find(stage, True, effort).probability
        )
        finding = settle(stage, effort)
        gone += finding.probability.pf or 0.0
        gone_error = math.hypot(gone_error, (finding.probability.pf or 0.0) * (finding.probability.cov or 0.0))
    refined: dict[int, Finding] = {} if line.case.service else {0: finding}
    while (year := course.worst_year(line)) not in refined:  # each turn adds a year
        if (entered[year].cov or 0.0) > run.cov / 2:
            entered[year] = find(year, True, run).probability
        refined[year] = settle(year, run)
    finding = refined[year]
    course.mean_failure = finding.failures.mean if finding.failures and finding.failures.size else finding.point
    return course


def _ratio(failing: Probability, entering: Probability) -> Probability:
    if failing.pf is None or entering.pf is None or failing.cov is None:
        least = (entering.pf_interval or (0, 0))[0]
        return failing if failing.pf == 1 else bounded((failing.pf_interval or (0, 1))[1] / least if least else 1.0)
    if entering.pf == 1:
        return failing
    return sampled(failing.pf / entering.pf, math.hypot(failing.cov, entering.cov or 0.0), 30)


def _counted(line: Timeline, loads: Loads, run: Run) -> Course:
    """Whole lives, year by year, with nothing integrated."""
    path = Path(line, loads, line.order(loads), run)
    key, size = int(run.rng.integers(2**63)), max(16, 2**17 // max(path.dimension, line.years))
    limit = run.samples or int(min(2**31 // (path.dimension + line.years), max(run.remaining // len(path.order), 1)))
    counts, moments = np.zeros(len(path.order), int), np.zeros((len(path.order), len(line.coordinates)))
    drawn, total, offenders, undefined = 0, 0, list[tuple[Array, float]](), 0

    tests = [row for row, stage in enumerate(path.order) if stage >= line.years]
    at_risk = np.zeros_like(counts)
    """The lives that count for a test's risk, and yet go on as having survived it."""

    def block(start: int) -> tuple[int, Array, Array, Array, list[int]]:
        points = np.random.default_rng([key, start]).standard_normal((path.dimension, min(size, limit - start)))
        points = points[:, path.evidence(points) >= 0] if line.evidence else points
        margins, asked = path.margins(points)
        more = [int(((asked[row] < 0) & (margins[: row + 1] >= 0).all(axis=0)).sum()) for row in tests]
        ended = np.flatnonzero((margins < 0).any(axis=0))
        rows = (margins[:, ended] < 0).argmax(axis=0)
        return points.shape[1], rows, path.folded(points[:, ended], rows), margins[rows, ended] == -np.inf, more

    decisive = [[row for row, stage in enumerate(path.order) if line.first <= stage < line.years]]
    decisive += [[row] for row in tests]
    for count, rows, points, broken, more in run.map(block, range(0, limit, size), not path.is_opaque):
        total, drawn = total + count, drawn + size
        np.add.at(counts, rows, 1)
        at_risk[tests] += np.array(more, int)
        np.add.at(moments, rows, points.T)
        undefined += int(broken.sum())
        if broken.any() and not offenders:
            offenders.append((points[:, broken][:, 0], line.ages[line.year_of(path.order[rows[broken][0]])]))
        announce(f"{total:,} lives, {counts.sum():,} failed")
        seen = [(counts + at_risk)[group].max() * run.cov**2 for group in decisive]
        patient = drawn < limit / 32  # a test that hardly ever fails is not waited for beyond this
        if not run.samples and (min(seen) if patient else seen[0]) >= 1:
            break
    alive = total - np.cumsum(counts) + counts
    course = Course(loads, {})
    for stage, failed, entered in zip(path.order, (counts + at_risk).tolist(), alive.tolist(), strict=True):
        found = counted(failed, entered) if entered else bounded(1.0)
        too_rough = (found.cov or 0.0) > max(WORST_COV, 1.5 * run.cov) and not run.samples
        course.stages[stage] = bounded((found.pf_interval or (0, 1))[1]) if too_rough else found
    row = path.order.index(year := course.worst_year(line))
    vet_undefined(course.stages[year], undefined / max(total, 1), lambda: line.undefined_at(*offenders[0]), run)
    course.mean_failure = moments[row] / counts[row] if counts[row] >= 10 else None
    return course
