"""Crude Monte Carlo, in constant memory. Long runs go to a compiled kernel, and the longest to a cluster."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError, shorten
from spanproof.formula.compiler import can_compile
from spanproof.formula.graph import walk
from spanproof.progress import announce
from spanproof.reliability.event import Event
from spanproof.reliability.finding import Cloud, Finding, counted
from spanproof.reliability.kernel import FAILED, UNSURE, compile_kernel, normals
from spanproof.reliability.method import Method, oriented
from spanproof.reliability.run import Run
from spanproof.reliability.space import Space
from spanproof.workers import Lost

if TYPE_CHECKING:
    from spanproof.workers.cluster import Cluster

_COMPILE_FROM = 2**20
_COMPILED_BLOCK = 2**21
_MOST_NODES = 5000
_KEPT_FAILURES = 8192


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(Method):
    """Counts failures. It assumes nothing, and needs about 1 / (pf · cov²) samples.

    With `scheduler`, the address of a Dask scheduler, its workers draw the samples. The result is the same.
    """

    name = "monte-carlo"
    scheduler: str | None = field(default=None, compare=False, repr=False)

    def _find(self, event: Event, space: Space) -> Finding:
        key = int(event.run.rng.integers(2**63))
        if self.scheduler is None:
            return self._count(event, _Counter(event, key))
        if event.is_opaque:
            raise InputError(
                "a limit state that calls a Python function cannot go to a cluster. Write it as a formula, or leave "
                "the scheduler out.",
                ("scheduler",),
            )
        from spanproof.workers.cluster import connected

        with connected(self.scheduler) as cluster:
            return self._count(event, _ClusterCounter(event, key, cluster))

    def _count(self, event: Event, counter: "_Counter") -> Finding:
        run = event.run
        if run.samples is not None:
            counter.extend(run.samples)
            return counter.finding()
        allowed = max(run.remaining, 1)
        wanted = int(min(2**14, counter.budget, allowed))
        while counter.count < wanted:
            counter.extend(wanted)
            limit = int(min(counter.budget, allowed))
            needed = counter.count * (1 - counter.failures / counter.count) / max(counter.failures, 0.5) / run.cov**2
            if needed > counter.count:
                wanted = int(min(1.05 * needed, 4 * counter.count, limit if counter.failures else max(limit // 16, 1)))
        return counter.finding()


class _Counter:
    def __init__(self, event: Event, key: int) -> None:
        self._event = event
        self._key = key
        self._kernel: Callable[[int, int], Array] | None = None
        self.kept: Array = np.empty(0, np.int64)
        self._batch = max(256, 2**17 // event.dimension)
        self.compilable = can_compile(event.root) and len(walk([event.root])) + 20 * event.dimension <= _MOST_NODES
        self.count = self.failures = self.undefined = 0

    @property
    def budget(self) -> int:
        """The most samples to draw unasked. It falls if the kernel turns out not to compile."""
        return (2**35 if self.compilable else 2**29) // max(self._event.dimension, 8)

    def extend(self, total: int) -> None:
        event = self._event
        if self.compilable and self._kernel is None and total >= _COMPILE_FROM:
            self._compile()
        size = _COMPILED_BLOCK if self._kernel else self._batch
        starts = range(self.count, total, size)
        work = event.run.map(lambda start: self._block(start, min(size, total - start)), starts, not event.is_opaque)
        for start, (failures, undefined, first) in zip(starts, work, strict=True):
            self._add(min(size, total - start), failures, undefined, first, total)

    def _add(self, count: int, failures: int, undefined: int, first: Array, total: int) -> None:
        """Blocks may come in any order: the failures kept are those with the lowest indices."""
        self.count += count
        self.failures += failures
        self.undefined += undefined
        if failures and (len(self.kept) < _KEPT_FAILURES or first[0] < self.kept[-1]):
            self.kept = np.sort(np.concatenate([self.kept, first]), kind="stable")[:_KEPT_FAILURES]
        announce(f"{self.count:,} of {total:,} samples, {self.failures:,} failed")

    def finding(self) -> Finding:
        failures = Cloud.even(normals(self._key, self.kept, self._event.dimension))
        return oriented(
            Finding(counted(self.failures, self.count), failures=failures, undefined=self.undefined / self.count)
        )

    def _compile(self) -> None:
        try:
            self._kernel = compile_kernel(self._event.root, self._event.coordinates, self._key)
        except (ImportError, OSError, RuntimeError) as error:
            self.compilable = False
            cause = shorten(str(error)) or type(error).__name__
            self._event.run.warn(f"The kernel could not be compiled ({cause}), so NumPy did the sampling.")

    def _block(self, start: int, count: int) -> tuple[int, int, Array]:
        """The numbers of failed and of undefined samples, and the indices of the first that failed."""
        if self._kernel is None:
            marked, status = np.arange(count), np.full(count, UNSURE)
        else:
            every = self._kernel(start, count)
            marked = np.flatnonzero(every != 0)
            status = every[marked]
        unsure, undefined = np.flatnonzero(status == UNSURE), 0
        self._event.run.spend(count - len(unsure))
        for begin in range(0, len(unsure), self._batch):
            places = unsure[begin : begin + self._batch]
            margins = self._event.margin(normals(self._key, start + marked[places], self._event.dimension))
            status[places] = margins < 0
            undefined += int(np.count_nonzero(margins == -np.inf))
        failed = marked[status == FAILED]
        return len(failed), undefined, start + failed[:_KEPT_FAILURES]


class _ClusterCounter(_Counter):
    def __init__(self, event: Event, key: int, cluster: "Cluster") -> None:
        import cloudpickle

        super().__init__(event, key)
        self._cluster = cluster
        self._graph = cloudpickle.dumps((event.root, event.coordinates, event.inverted))

    def extend(self, total: int) -> None:
        event, wanted = self._event, total - self.count
        event.run.spend(wanted)
        compiled = self.compilable and total >= _COMPILE_FROM
        least = _COMPILED_BLOCK if compiled else 16 * self._batch
        size = min(max(wanted // 256, least), 32 * least)  # enough jobs to share, and none long to redo
        spans = (range(start, min(start + size, total)) for start in range(self.count, total, size))
        for span, result in self._cluster.spread(partial(_count_span, self._graph, self._key, compiled), spans):
            if isinstance(result, Lost):
                raise InputError(f"a block of samples was lost: {result.reason}", ("scheduler",))
            failures, undefined, first, offender, warnings = result
            self._add(len(span), failures, undefined, first, total)
            if offender is not None:
                event.offenders.append(offender)
            for warning in warnings:
                event.run.warn(warning)


def _count_span(graph: bytes, key: int, compiled: bool, span: range) -> tuple[int, int, Array, Array | None, list[str]]:
    """A worker's job: the counts, the first failures, the likeliest undefined point and the warnings."""
    root, coordinates, inverted = pickle.loads(graph)
    event = Event(root, coordinates, Run(threads=1), inverted)
    counter = _Counter(event, key)
    counter.count, counter.compilable = span.start, compiled
    counter.extend(span.stop)
    return counter.failures, counter.undefined, counter.kept, event.offender, event.run.warnings
