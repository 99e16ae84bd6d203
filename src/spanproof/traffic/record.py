"""A traffic record, cleaned and in order, with an account of all that was read."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError, shorten
from spanproof.fitting.calendar import outside_simulated_calendar
from spanproof.progress import announce
from spanproof.traffic import cleaning
from spanproof.traffic.account import BAD_TIME, DUPLICATE, MISSING_HOUR, QUIET_HOUR, TOTALS, Records, Tally, moment
from spanproof.traffic.coverage import Coverage, Hours, coverage
from spanproof.traffic.omissions import Crossing, Omissions
from spanproof.traffic.options import Reading
from spanproof.traffic.store import Store
from spanproof.traffic.vehicles import DAY, GRAVITY, HOUR, NO_LANE, NO_TIME, SECOND, Batch, Vehicles

_COARSE = 2.0
"""Seconds. Coarser times cannot place a vehicle on a bridge at all."""
UNKNOWN_LANE = "no usable lane, so the most adverse one is assumed"
_PLACED = "no usable time, so it is put halfway between its neighbours in the file"
_NO_SPEED = f"no usable speed, so {cleaning.USUAL_SPEED * 3.6:.0f} km/h is assumed"


class TrafficRecord:
    """Duplicates are found as `windows` runs, so the account is whole only after that."""

    def __init__(self, files: Sequence[str], how: Reading, crossing: Crossing | None = None) -> None:
        """With a `crossing`, the account says what the rejected records would have done."""
        self.files, self.formats, self.notes = files, dict[int, str](), dict[str, None]()
        self.hints: dict[str, str] = {}
        self._selection, self._keep_duplicates = how.selection, how.keep_duplicates
        self.is_simulated_calendar, self.max_rejected = how.calendar == "simulated", how.max_rejected
        self.store, self.omissions, self._hours = Store(), Omissions(crossing), Hours()
        self._rejected, self._flagged, self._repeated, self._seen = Tally(), Tally(), Tally(), Tally()
        self._left_out = Tally()
        """By a filter, or for being no vehicle: the rejected that are no fault."""
        self._read = self._step = self._tied = 0
        self._ends: list[int] = []
        self.days_by_file: dict[int, tuple[int, int]] = {}
        """The first and the last day of each, counted from 1970."""
        self._stated_resolution = 0.0
        self.kept_by_file, self.heaviest_by_file = np.zeros(len(files), np.int64), np.zeros(len(files))
        """The weights are in tonnes."""
        self.lanes: set[tuple[int, int]] = set()

    def read(self, source: int, batches: Iterable[Batch]) -> None:
        for batch in batches:
            self.formats[source], self._stated_resolution = batch.format, max(self._stated_resolution, batch.resolution)
            self.notes |= dict.fromkeys(batch.notes)
            self.hints = batch.hints | self.hints
            for reason, lines in batch.unreadable.items():
                self._reject_unreadable(reason, source, lines, batch.remains.get(reason))
            self._read += len(batch.vehicles) + sum(map(len, batch.unreadable.values()))
            if len(batch.vehicles):
                self.store.add(self._cleaned(batch.vehicles))
            announce(f"reading {shorten(self.files[source])}: {self._read} records")

    def require_vehicles(self) -> None:
        if not self._kept:
            counts = (self._rejected.by_reason() + self._left_out.by_reason()).most_common(4)
            reasons = "; ".join(f"{count}: {reason}" for reason, count in counts)
            cause = f"none of its {self._read} records can be used ({reasons})." if self._read else "it has no records."
            remedy = self.hints.get(counts[0][0]) if counts else None
            raise InputError(
                f"{cause} {remedy or 'Check the format, the units and the filters.'}", source=self.files[0]
            )

    @property
    def _kept(self) -> int:
        return int(self.kept_by_file.sum())

    @property
    def wanted(self) -> int:
        """The records of vehicles that no filter leaves out."""
        return self._read - self._left_out.total

    @property
    def faults(self) -> Counter[str]:
        """How many of those are rejected, by reason. One whose time is only a guess counts too."""
        return self._rejected.by_reason() + Counter({BAD_TIME: self._flagged.by_reason()[_PLACED]})

    @property
    def unasked_rejections(self) -> int:
        return self._rejected.total + self._repeated.total + self._left_out.by_reason()[TOTALS]

    @property
    def lacks_lanes(self) -> bool:
        return self._flagged.by_reason()[UNKNOWN_LANE] > cleaning.LARGE_SHARE * self._kept

    def windows(self) -> Iterator[Vehicles]:
        """Whole days at a time, in order."""
        self._repeated, self._seen = Tally(), Tally()
        for vehicles in self.store.windows():
            if (is_repeated := cleaning.duplicates(vehicles)).any():
                tally = self._seen if self._keep_duplicates else self._repeated
                tally.add(DUPLICATE, vehicles.source[is_repeated], vehicles.line[is_repeated])
                vehicles = vehicles if self._keep_duplicates else vehicles.take(np.flatnonzero(~is_repeated))
            verdicts = list(cleaning.doubtful(vehicles))
            if not self.is_coarse:
                verdicts.append(("overlaps the vehicle ahead in its lane", cleaning.overlapping(vehicles)))
            for reason, is_so in verdicts:
                self._seen.add(reason, vehicles.source[is_so], vehicles.line[is_so])
            yield vehicles

    @property
    def resolution(self) -> float:
        """In seconds: the step that the format has, or the coarser one that the times keep to."""
        return max(self._stated_resolution, min(self._step / SECOND, 86_400.0) * (self._kept >= 20))

    @property
    def is_coarse(self) -> bool:
        """Whether the times say nothing of which vehicles met. A few made-up records may have round times too."""
        return self._stated_resolution > _COARSE or (self.resolution > _COARSE and self._tied > 0.02 * self._kept)

    @cached_property
    def coverage(self) -> Coverage:
        is_whole = set(self.formats.values()) == {"simulated"} or self.resolution > 3600
        return coverage(self._hours, self.is_simulated_calendar, is_whole)

    @property
    def covered_hours(self) -> float:
        return self.coverage.hours

    def account(self) -> Records:
        tallies = self._rejected, self._left_out, self._repeated
        rejected = sum(tally.total for tally in tallies)
        return Records(
            read=self._read,
            used=self._read - rejected,
            rejected=rejected,
            reasons=tuple(row for tally in tallies for row in tally.rows(self.files)),
            flagged=(*self._seen.rows(self.files), *self._flagged.rows(self.files)),
            first=moment(min(self._ends)),
            last=moment(max(self._ends)),
            resolution_s=self.resolution,
            gaps=self.coverage.gaps,
            heaviest_t=float(self.heaviest_by_file.max()),
            omitted=self.omissions.rows(self.files),
        )

    def _reject_unreadable(self, reason: str, source: int, lines: Array, remains: Vehicles | None) -> None:
        is_mark = reason in (MISSING_HOUR, QUIET_HOUR)
        if remains is not None:
            for other_lanes, is_so in self._selection.other_lanes(remains):
                self._left_out.add(other_lanes, remains.source[is_so], remains.line[is_so])
                lines, remains = np.setdiff1d(lines, remains.line[is_so]), remains.take(np.flatnonzero(~is_so))
            if is_mark:
                hours = self._hours.missing if reason == MISSING_HOUR else self._hours.quiet
                hours.update((remains.time[remains.time != NO_TIME] // HOUR).tolist())
            else:
                self.omissions.add(reason, remains)
        tally = self._left_out if is_mark or reason == TOTALS else self._rejected
        tally.add(reason, np.full(len(lines), source), lines)

    def _note_times(self, vehicles: Vehicles) -> None:
        time = vehicles.time
        hours, counts = np.unique(time // HOUR, return_counts=True)
        if (
            self.is_simulated_calendar
            and (odd := outside_simulated_calendar((hours // 24).astype("datetime64[D]"))).any()
        ):
            row = int((time // HOUR == hours[odd][0]).argmax())
            cause = f"{moment(time[row])[:10]} is no day of a year of ten 25-day months. Leave out --calendar."
            raise InputError(cause, source=f"{self.files[vehicles.source[row]]}:{vehicles.line[row]}")
        self._hours.vehicles.update(dict(zip(hours.tolist(), counts.tolist(), strict=True)))
        codes, counts = np.unique((time // DAY * 2 + vehicles.direction) * 128 + vehicles.lane, return_counts=True)
        for code, count in zip(codes.tolist(), counts.tolist(), strict=True):
            self._hours.by_lane[code // 128 % 2, code % 128, code // 256] += count
        self._ends += [int(time.min()), int(time.max())]
        days = (*self.days_by_file.get(source := int(vehicles.source[0]), ()), *(end // DAY for end in self._ends[-2:]))
        self.days_by_file[source] = min(days), max(days)
        apart = time - self._ends[0]
        self._step = int(np.gcd.reduce(apart[:1000], initial=self._step))
        if self._step > 1000:
            self._step = int(np.gcd.reduce(apart[apart % self._step != 0], initial=self._step))
        if self._step > _COARSE * SECOND and len(time) > 1:
            self._tied += len(time) - np.unique([time, vehicles.direction, vehicles.lane], axis=1).shape[1]

    def _cleaned(self, vehicles: Vehicles) -> Vehicles:
        time = cleaning.without_placeholders(vehicles.time)
        is_kept, is_timed = np.ones(len(vehicles), bool), time != NO_TIME
        if not is_timed.all():
            vehicles = replace(vehicles, time=cleaning.times_between_neighbours(time))
        with np.errstate(invalid="ignore", over="ignore"):
            faults = [*cleaning.impossible(vehicles), (BAD_TIME, vehicles.time == NO_TIME)]
            lanes = list(self._selection.other_lanes(vehicles))
            filters = [*lanes, *self._selection.other_lengths(vehicles)]
        for tally, verdicts in ((self._left_out, filters), (self._rejected, faults)):
            for reason, is_so in verdicts:
                if len(rows := np.flatnonzero(is_so & is_kept)):
                    is_kept[rows] = False
                    tally.add(reason, vehicles.source[rows], vehicles.line[rows])
                    if tally is self._rejected:
                        self.omissions.add(reason, vehicles.take(rows))
        # Only sound records of the lanes asked for show that these were watched.
        is_sound = is_timed & ~np.any([is_so for _, is_so in (*lanes, *faults)], axis=0)
        is_sound = is_sound if is_sound.any() or self._ends else is_kept
        if is_sound.any():
            self._note_times(vehicles if is_sound.all() else vehicles.take(np.flatnonzero(is_sound)))
        lacks_speed = cleaning.lacks_speed(vehicles)
        for reason, is_so in ((_NO_SPEED, lacks_speed), (UNKNOWN_LANE, vehicles.lane == NO_LANE), (_PLACED, ~is_timed)):
            if (is_so := is_so & is_kept).any():
                self._flagged.add(reason, vehicles.source[is_so], vehicles.line[is_so])
        if lacks_speed.any():
            vehicles = replace(vehicles, speed=np.where(lacks_speed, cleaning.USUAL_SPEED, vehicles.speed))
        vehicles = vehicles if is_kept.all() else vehicles.take(np.flatnonzero(is_kept))
        if len(vehicles):
            source = vehicles.source[0]
            self.kept_by_file[source] += len(vehicles)
            self.heaviest_by_file[source] = max(self.heaviest_by_file[source], vehicles.weight.max() / GRAVITY)
        seen = np.flatnonzero(np.bincount(vehicles.direction.astype(np.int64) * 128 + vehicles.lane))
        self.lanes |= {divmod(lane, 128) for lane in seen.tolist()}
        return vehicles
