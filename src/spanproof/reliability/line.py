"""Line sampling (Koutsourelakis et al. 2004)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import UntrustedError
from spanproof.probability.law import log_between
from spanproof.reliability.event import Event
from spanproof.reliability.explore import explore
from spanproof.reliability.finding import Finding
from spanproof.reliability.form import Form
from spanproof.reliability.method import Method, on_rarer_side
from spanproof.reliability.space import Space
from spanproof.reliability.subset import Subset
from spanproof.reliability.tally import averaged

_MOST_DIRECTIONS = 16
_ROOT_STEPS = 50
_DIP_STEPS = 10
_GOLDEN = (3 - 5**0.5) / 2
_FINENESS = (1, 4, 16)
"""Grid points to a standard deviation along a line."""


@dataclass(frozen=True, kw_only=True)
class LineSampling(Method):
    """Integrates exactly along lines that point at the design points. `samples`, if given, is the number of lines."""

    name = "line"

    def _find(self, event: Event, space: Space) -> Finding:
        return on_rarer_side(event, lambda side: _along_lines(side, space))


def _along_lines(event: Event, space: Space) -> Finding:
    points = explore(event, scouts=1024, thorough=False).known
    distances = np.linalg.norm(points, axis=1)
    relevant = distances**2 < distances.min(initial=np.inf) ** 2 + 20
    if (
        not len(points)
        and (bound := Subset()._once(event, event.run, event.run.size(1000, 100))).probability.pf is None
    ):
        return bound
    if not 0 < relevant.sum() <= _MOST_DIRECTIONS:
        raise UntrustedError(
            f"line sampling needs from 1 to {_MOST_DIRECTIONS} design points to aim at, and the search for them "
            "did not converge on so few. Use the method auto."
        )
    if distances[0] > 1e-6:
        directions, distances = points[relevant] / distances[relevant, None], distances[relevant]
    else:  # the origin fails, so the surface is not on the way out from it
        plane, _ = Form()._plane(event, space)
        directions, distances = plane.alpha[None], np.array([plane.beta])

    astray: list[bool] = []

    def terms(normal: Array, fineness: int) -> Array:
        found = [_lines(event, normal, directions, distances, k, fineness) for k in range(len(distances))]
        astray.extend(missed for _, missed in found)
        return sum((masses for masses, _ in found), np.zeros(1))

    for fineness in _FINENESS:
        astray.clear()
        probability = averaged(event, partial(terms, fineness=fineness), 256, cost=30 * fineness * len(distances))
        if not any(astray):
            break
    else:
        event.run.warn(
            "Along some lines, failure comes and goes faster than line sampling can follow. Use the method auto."
        )
    if probability is None:
        raise UntrustedError("no line meets the failure region. Use the method auto.")
    return Finding(probability, directions[0], distances[0] * directions[0])


def _lines(
    event: Event, normal: Array, directions: Array, distances: Array, index: int, fineness: int
) -> tuple[Array, bool]:
    """On each line, the probability of failing within the part of space that is nearest this direction's plane.

    Also whether a random point on some line belies what the grid found there, which means that it is too coarse.
    """
    direction, count = directions[index], normal.shape[1]
    feet = normal - np.outer(direction, direction @ normal)
    with np.errstate(all="ignore"):
        others = np.arange(len(directions)) != index
        rates = np.maximum(1 - directions[others] @ direction, 1e-12)[:, None]
        entry = ((directions[others] @ feet - (distances[others] - distances[index])[:, None]) / rates).max(
            0, initial=-np.inf
        )
    reach = min(abs(distances[index]) + 3, 40.0)
    grid = np.linspace(-reach, reach, int(2 * reach * fineness) + 2)
    points = feet[:, None, :] + direction[:, None, None] * grid[:, None]
    margins = event.margin(points.reshape(len(feet), -1)).reshape(len(grid), count)
    places = np.repeat(grid[:, None], count, axis=1)
    _enter_dips(event, feet, direction, places, margins)
    failed = margins < 0
    step, line = np.nonzero(failed[1:] != failed[:-1])
    before, after = (step, line), (step + 1, line)
    roots = _roots(event, feet[:, line], direction, places[before], places[after], margins[before], margins[after])
    edges = np.vstack([np.full(count, -np.inf), places[1:], np.full(count, np.inf)])
    edges[step + 1, line] = roots  # grid point i stands for the stretch from edge i to edge i + 1
    probes = np.clip(distances[index] / 2 + reach / 3 * event.run.rng.standard_normal(count), -reach, reach)
    expected = failed[(edges[1:] < probes).sum(axis=0), np.arange(count)]
    belied = (event.margin(feet + np.outer(direction, probes)) < 0) != expected
    missed = bool(np.any(belied & (np.abs(edges - probes).min(axis=0) > 1e-3)))
    step, line = np.nonzero(failed)
    with np.errstate(all="ignore"):
        masses = np.exp(log_between(np.maximum(edges[step, line], entry[line]), edges[step + 1, line]))
    return np.bincount(line, masses, count), missed


def _enter_dips(event: Event, feet: Array, direction: Array, places: Array, margins: Array) -> None:
    """Where the margin dips below 0 between safe grid points, move the lowest of them into the dip.

    A survived test cuts the failure region to a wedge, and the lines near its tip fail over less than a grid step.
    """
    middle = margins[1:-1]
    step, line = np.nonzero((middle >= 0) & (middle < margins[:-2]) & (middle <= margins[2:]))
    step += 1
    a, x, b, least = places[step - 1, line], places[step, line], places[step + 1, line], margins[step, line]
    for _ in range(_DIP_STEPS):  # golden sections, each of the wider side
        rows = np.flatnonzero(least >= 0)
        if not len(rows):
            break
        near, far = np.where(np.abs(a - x) < np.abs(b - x), [a, b], [b, a])[:, rows]
        trial = x[rows] + _GOLDEN * (far - x[rows])
        value = event.margin(feet[:, line[rows]] + np.outer(direction, trial))
        is_lower = value < least[rows]
        a[rows], x[rows], b[rows] = np.where(is_lower, [x[rows], trial, far], [near, x[rows], trial])
        least[rows] = np.where(is_lower, value, least[rows])
    fails = least < 0
    places[step[fails], line[fails]], margins[step[fails], line[fails]] = x[fails], least[fails]


def _roots(event: Event, feet: Array, direction: Array, a: Array, b: Array, at_a: Array, at_b: Array) -> Array:
    """Where the margin changes sign between a and b: false position, with a halving at every fourth step."""
    roots: Array = (a + b) / 2
    rows = np.arange(len(a))
    for step in range(_ROOT_STEPS):
        if not len(rows):
            break
        with np.errstate(all="ignore"):
            share = np.nan_to_num(at_a / (at_a - at_b), nan=0.5)
        share = np.where((step % 4 == 3) | np.isinf(at_b), 0.5, share)
        nudge = np.minimum(4e-4 / np.abs(b - a), 0.5)  # step past the root, so that the bracket closes
        x = a + np.clip(share, nudge, 1 - nudge) * (b - a)
        value = event.margin(feet[:, rows] + np.outer(direction, x))
        crossed = (value < 0) != (at_b < 0)
        a, at_a, b, at_b = np.where(crossed, b, a), np.where(crossed, at_b, at_a), x, value
        with np.errstate(all="ignore"):
            roots[rows] = a + np.nan_to_num(at_a / (at_a - at_b), nan=0.5) * (b - a)
        wide = np.abs(b - a) > 5e-4
        rows, a, b, at_a, at_b = rows[wide], a[wide], b[wide], at_a[wide], at_b[wide]
    return roots
