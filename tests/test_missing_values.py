"""Masked arrays and missing values, from NumPy, pandas and Polars."""

from datetime import datetime, timedelta, timezone

import numpy as np
import polars as pl
import pytest

import spanproof as sp

CORES = [31.2, 28.5, 35.0, 33.4, 29.9, 38.1]
MASKED = np.ma.masked_values([*CORES, 0], 0)
HIDDEN = np.ma.masked_array([1.0, 2.0, 3.0], [False, True, False])
SECTION = {"width": 1000, "effective_depth": 400, "area": 2000, "concrete_strength": 30}


def assert_six_cores(data):
    found = sp.fit(data, dist="normal")
    assert found.mean == pytest.approx(32.68, abs=0.005)
    assert "masked or missing: 1 of 7" in found.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        *(MASKED, MASKED[:, None], MASKED.astype(object), list(MASKED), [*CORES, None], [*CORES, np.nan]),
        *(pl.Series([*CORES, None]), pl.DataFrame({"fc": [*CORES, None]})),
    ],
)
def test_a_fit_leaves_out_what_is_missing_and_counts_it(data):
    assert_six_cores(data)


def test_a_fit_takes_pandas_values():
    pd = pytest.importorskip("pandas")
    series = pd.Series([*CORES, None], dtype="Float64", index=list("gfedcba"))
    for data in (series, series.to_frame(), [*CORES, pd.NA]):
        assert_six_cores(data)
    times = pd.Series([*pd.date_range("2024-01-01", periods=6, tz="UTC"), pd.NaT], index=series.index)
    assert len(sp.fit(series.fillna(1), time=times, block="day").maxima) == 6
    with pytest.raises(sp.InputError, match="index differs"):
        sp.fit(series, time=times.sort_index())


ZONED = [datetime(2024, 1, day, 0, 30, tzinfo=timezone(timedelta(hours=2))) for day in (1, 2, 3)]
PLAIN = [each.replace(tzinfo=None) for each in ZONED]


@pytest.mark.parametrize(
    "time",
    [
        [ZONED[0], None, ZONED[2]],
        [ZONED[0].isoformat(), np.nan, ZONED[2].isoformat()],
        np.ma.masked_array(np.array(PLAIN, "datetime64[s]"), HIDDEN.mask),
        np.array([PLAIN[0], "NaT", PLAIN[2]], "datetime64[s]"),
        pl.Series([PLAIN[0], None, PLAIN[2]]).to_frame(),
    ],
)
def test_times_go_by_their_own_clock_and_a_value_without_one_is_left_out(time):
    found = sp.fit([1, 2, 3], time=time, block="day")
    assert [(each.start, each.value) for each in found.maxima] == [("2024-01-01", 1), ("2024-01-03", 3)]
    assert "1 of 3" in " ".join(found.warnings)


@pytest.mark.parametrize("values", [HIDDEN, list(HIDDEN), pl.Series([1.0, None, 3.0])])
@pytest.mark.parametrize(
    "call",
    [
        lambda values: sp.Lognormal(samples=values),
        lambda values: sp.Evidence(measured="fc", values=values, error_std=1),
        lambda values: sp.model_error(values, [1, 2, 3]),
        lambda values: sp.traffic_effects("a.csv", influence=zip([0, 5, 10], values, strict=True), unit="kN"),
    ],
)
def test_a_list_with_a_missing_number_is_refused(call, values):
    with pytest.raises(sp.InputError, match="expected a number"):
        call(values)


@pytest.mark.parametrize("factors", [HIDDEN, pl.Series([1.0, None, 3.0])])
@pytest.mark.parametrize(
    "call",
    [
        lambda x: sp.bending_resistance(**SECTION, yield_stress=x * 200),
        lambda x: sp.shear_resistance(**SECTION, axial_stress=x),
        lambda x: sp.yield_moment(area=x, yield_stress=500, effective_depth=400, concrete_strength=30),
        lambda x: sp.Normal(mean=1, std=1).cdf(x),
        lambda x: sp.Normal(mean=1, std=0).cdf(x),
        lambda x: sp.Gumbel(mean=1, std=1).quantile(x / 4),
    ],
)
def test_a_function_of_arrays_gives_no_number_for_a_missing_one(call, factors):
    assert np.isnan(call(factors)).tolist() == [False, True, False]


def test_a_masked_margin_is_undefined():
    model = sp.Model({"R": sp.Normal(mean=1, std=1)}, lambda R: np.ma.sqrt(R) + 1)
    with pytest.raises(sp.UntrustedError):
        sp.estimate(model, method="monte-carlo")
