"""From a cleaned record to its block maxima and the annual maximum."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spanproof.errors import Critical, critical
from spanproof.fitting.extremes import extremes
from spanproof.traffic import cautions
from spanproof.traffic.effects import Effect
from spanproof.traffic.lane_weights import LaneWeights
from spanproof.traffic.load_model import load_model_1
from spanproof.traffic.options import Options
from spanproof.traffic.peaks import hourly
from spanproof.traffic.record import TrafficRecord
from spanproof.traffic.result import Peak, Source, Traffic
from spanproof.version import __version__


def analysed(
    record: TrafficRecord,
    effect: Effect,
    lanes: LaneWeights,
    how: Options,
    files: Sequence[Source],
    given: Mapping[str, Any],
) -> Traffic:
    weights, influence = lanes.of_lanes(record.lanes), effect.influence
    peaks, covered, unfair = hourly(record, influence, lanes), record.coverage, cautions.unfair_sample(record)
    found = extremes(
        peaks.times,
        peaks.values,
        block=how.block,  # type: ignore[arg-type]
        dist="gumbel" if unfair else how.dist,
        threshold=None if unfair else how.threshold,
        gap=None if unfair else how.gap,
        trend=how.trend,
        for_year=how.for_year,
        days=covered.days,
        cover=covered.shares,
        days_per_year=how.days_per_year,
        simulated_calendar=record.is_simulated_calendar,
        name=how.name,
        unit=effect.unit,
        seed=how.seed,
    )
    if unfair:
        unfitted = tuple(replace(row, used=False) for row in found.maxima)
        found = replace(
            found, annual=None, maxima=unfitted, warnings=(Critical(f"No annual maximum is given: {unfair}"),)
        )
    of_record = cautions.on_record(record, [row.value for row in found.maxima], effect.unit)
    warnings = [*cautions.on_times(record, influence.length), *of_record, *found.warnings]
    is_simulated = record.is_simulated_calendar or "simulated" in record.formats.values()
    x = np.unique(np.concatenate([np.linspace(0, influence.length, 161), influence.knots[:200]]))
    x = np.clip(np.sort([*x - 1e-6, *x[np.isin(x, influence.knots)] + 1e-6]), 1e-6, influence.length - 1e-6)
    return Traffic(
        version=__version__,
        seed=how.seed,
        title=effect.description[0].upper() + effect.description[1:] + ", from simulated traffic" * is_simulated,
        files=tuple(files),
        simulated=is_simulated,
        effect=effect.description,
        unit=effect.unit,
        block=found.block,
        maxima=tuple(
            Peak(**vars(row), time=peaks.governing[place][0], vehicles=peaks.governing[place][1])
            for row, place in zip(found.maxima, found.places, strict=True)
        ),
        annual=found.annual,
        load_model_1=load_model_1(influence, list(weights.values())) or None,
        lanes=weights,
        records=record.account(),
        gaps=found.gaps,
        days_per_year=found.days_per_year,
        threshold=found.threshold,
        influence=tuple(zip(x.round(4).tolist(), influence(x).round(6).tolist(), strict=True)),
        options=dict(given),
        warnings=tuple(map(str, warnings)),
        critical_warnings=critical(warnings),
    )
