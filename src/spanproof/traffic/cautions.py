"""The warnings on a record of traffic, and the reasons for which it gives no annual maximum."""

from collections.abc import Sequence

import numpy as np

from spanproof.errors import Critical
from spanproof.fitting.calendar import outside_simulated_calendar
from spanproof.traffic.account import BAD_LANE, DUPLICATE, Lines, Omitted, Records
from spanproof.traffic.cleaning import DIRECTIONS, LARGE_SHARE, USUAL_SPEED
from spanproof.traffic.coverage import Outage
from spanproof.traffic.record import UNKNOWN_LANE, TrafficRecord

_FEW = 3
"""So few faults are odd rows, and no share of anything."""
_UNWEIGHED_SHARE = 0.01
_LIGHT, _MANY = 10, 100
"""Tonnes and vehicles. Trucks whose tonnes are taken for kN are lighter than this."""


def on_record(record: TrafficRecord, maxima: Sequence[float] = (), unit: str = "") -> list[str]:
    """`maxima` are those of the blocks, against which the rejected records are judged."""
    account = record.account()
    found = [*record.notes, *_on_rejected(record, account, maxima, unit)]
    first_of: dict[str, Lines] = {}
    for row in account.flagged:
        first_of.setdefault(row.reason, row)
    for reason, row in first_of.items():
        count = sum(each.count for each in account.flagged if each.reason == reason)
        hint = f" {record.hints[BAD_LANE]}" if reason == UNKNOWN_LANE and BAD_LANE in record.hints else ""
        found.append(f"{count} used and flagged, from {row.file}:{row.lines[0]} on: {reason}.{hint}")
    for source in np.flatnonzero((record.heaviest_by_file < _LIGHT) & (record.kept_by_file >= _MANY))[:_FEW]:
        heaviest = f"The heaviest of {record.kept_by_file[source]} vehicles in {record.files[source]}"
        weight = record.heaviest_by_file[source]
        found.append(Critical(f"{heaviest} has only {weight:.2g} t. Check the unit of the axle loads."))
    for outage in record.coverage.outages:
        if outage.is_diverted:
            doubt = "If that lane was open but not recorded, the result is too low."
            found.append(Critical(f"The total flow holds up, but {_outage(record, outage)}. {doubt}"))
        else:
            found.append(f"Some days do not count as covered, since {_outage(record, outage)}.")
    found += _on_overlap(record, account)
    if account.gaps:
        longest = max(account.gaps, key=lambda gap: gap.hours)
        found.append(
            f"The record has gaps ({len(account.gaps)}), which are not taken for times without traffic. The "
            f"longest lasts {longest.hours} hours, from {longest.start}."
        )
    if len(unseen := record.coverage.never_seen) >= 3:
        found.append(
            Critical(
                f"The record never has a vehicle {_clock_hours(unseen)}. If those hours were not recorded, their "
                "traffic is lacking and the result is too low."
            )
        )
    days = record.coverage.days
    if not record.is_simulated_calendar and len(days) > 50 and not outside_simulated_calendar(days).any():
        found.append("No month has a day after the 25th. If the record is simulated, give --calendar simulated.")
    if fault := _large_share(record, LARGE_SHARE):
        found += (
            [] if unfair_sample(record) else [Critical(f"{fault} The rest is used as asked, and may be too light.")]
        )
    return found


def unfair_sample(record: TrafficRecord) -> str | None:
    """Why the vehicles that are used cannot stand for the whole traffic, if that is so."""
    if fault := _large_share(record, record.max_rejected):
        return (
            f"{fault} If the rest is a fair sample of the traffic, raise --max-rejected from {record.max_rejected:g}."
        )
    if hours := record.coverage.marked_missing:
        return (
            f"the record marks the time {_clock_hours(hours)} as missing on most days, and the other hours do not show "
            "its traffic. Use a record of whole days, or leave out a lane that was not working with --lane."
        )
    for outage in record.coverage.outages:
        if not outage.is_diverted and len(outage.days) > len(record.coverage.days) / 2:
            return f"{_outage(record, outage)}. Give its whole record, or leave it out with --lane."
    if not record.coverage.hours:
        return "no hour of the record covers all of its lanes. Choose those that were working with --lane."
    return None


def on_times(record: TrafficRecord, length: float) -> list[str]:
    step = record.resolution
    if record.is_coarse:
        return [
            f"Times are only good to {step:g} s, which cannot show trucks meeting, so each vehicle crosses alone. "
            "That understates the effects, except on short bridges of one lane."
        ]
    if step >= 0.5 or step * USUAL_SPEED > length / 4:
        return [
            f"Times are only good to {step:g} s, in which a truck goes {step * USUAL_SPEED:.2g} m. That is too coarse "
            f"to show how trucks meet on a bridge of {length:g} m."
        ]
    return []


def _on_overlap(record: TrafficRecord, account: Records) -> list[str]:
    """Files that run side by side, and do not repeat each other, come from several sensors. One may have stopped."""
    firsts, lasts = np.array(list(record.days_by_file.values())).T
    days = record.coverage.days.astype(np.int64)
    whole = firsts < lasts
    counts = np.searchsorted(np.sort(firsts[whole]), days) - np.searchsorted(np.sort(lasts[whole]), days, "right")
    is_short = (counts > 0) & (counts < counts.max())
    repeated = sum(row.count for row in (*account.reasons, *account.flagged) if row.reason == DUPLICATE)
    if is_short.sum() <= LARGE_SHARE * len(days) or repeated >= _MANY:
        return []
    return [
        Critical(
            f"Up to {counts.max()} files run side by side, but fewer do on {is_short.sum()} of {len(days)} days, first "
            f"on {record.coverage.days[is_short][0]}. If each file holds its own part of the traffic, the result is "
            "too low: use only the time that all of them cover."
        )
    ]


def _outage(record: TrafficRecord, outage: Outage) -> str:
    return (
        f"the lane {DIRECTIONS[outage.direction]}:{outage.lane} has no vehicles on {len(outage.days)} of "
        f"{len(record.coverage.days)} days, first on {outage.days[0]}, while other lanes go on"
    )


def _large_share(record: TrafficRecord, most: float) -> str | None:
    faults, wanted = record.faults, record.wanted
    if faults.total() <= max(_FEW, most * wanted):
        return None
    reason, count = faults.most_common(1)[0]
    cause = "all for one reason" if count == faults.total() else f"{count} of them for one reason"
    hint = record.hints.get(reason, "Check the format, the units and the columns.")
    share = f"{faults.total()} of {wanted} records ({100 * faults.total() / wanted:.0f} %)"
    return f"{share} are faulty, {cause}: {reason}. {hint}"


def _on_rejected(record: TrafficRecord, account: Records, maxima: Sequence[float], unit: str) -> list[str]:
    found = []
    if count := record.unasked_rejections:
        found.append(f"{count} of {account.read} records are rejected. The result gives their reasons and lines.")
    if count := record.omissions.unweighed:
        warning = f"{count} of the rejected records lack axle loads, so what they would have done is not known."
        is_many = count > max(_FEW, _UNWEIGHED_SHARE * record.wanted)
        found.append(Critical(f"{warning} If they are the heavy ones, the result is too low.") if is_many else warning)
    if maxima and (count := record.omissions.count_over(median := np.median(maxima))) > max(
        1, LARGE_SHARE * len(maxima)
    ):
        found.append(
            Critical(
                f"{count} rejected records would each alone give more than the median of the {len(maxima)} maxima, "
                f"{median:.5g} {unit}. If they are real, the result is too low: correct them."
            )
        )
    strongest: dict[str, tuple[float, Omitted]] = {}
    for each in account.omitted:
        if each.effect is not None and maxima and each.effect > strongest.get(each.reason, (0.0,))[0]:
            strongest[each.reason] = each.effect, each
    for rank, (effect, each) in enumerate(sorted(strongest.values(), key=lambda pair: -pair[0])):
        alone = f"The rejected record {each.file}:{each.line} ({each.reason}) would alone give {effect:.5g} {unit}"
        if effect > max(maxima):
            more = f"more than the largest in the result, {max(maxima):.5g}"
            found.append(Critical(f"{alone}, {more}. If it is real, the result is too low: correct the record."))
        elif effect > np.median(maxima):
            found.append(f"{alone}, more than half of the maxima. If it is real, the result may be too low.")
        elif not rank:
            found.append(f"{alone}. No other rejected record gives more, as far as its axles can be read.")
    heavy = max(account.omitted, key=lambda each: each.weight_t, default=None)
    if heavy and heavy.weight_t > 0.8 * account.heaviest_t:
        warning = (
            f"Very heavy vehicles are among the rejected, up to {heavy.weight_t:.4g} t ({heavy.file}:{heavy.line}), "
            f"where the heaviest used has {account.heaviest_t:.4g} t. If real, the result may be too low."
        )
        is_told = any(each is heavy and effect > max(maxima) for effect, each in strongest.values())
        found.append(Critical(warning) if heavy.weight_t > account.heaviest_t and not is_told else warning)
    return found


def _clock_hours(hours: Sequence[int]) -> str:
    """Like 'from 06:00 to 20:00'."""
    starts = [hour for hour in hours if hour - 1 not in hours]
    ends = [hour + 1 for hour in hours if hour + 1 not in hours]
    return " and ".join(f"from {start:02}:00 to {end:02}:00" for start, end in zip(starts, ends, strict=True))
