"""Trends, declustering and lists of events."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import spanproof as sp
from spanproof.cli.main import main
from spanproof.fitting import peaks, trend
from spanproof.toml_text import entry

FILES = Path(__file__).parent / "faults" / "files"
YEARS = np.arange(1995, 2025)


def evenly(law, count):
    """Evenly spaced quantiles, in an order that has no trend."""
    return law.ppf((np.argsort(np.argsort((np.arange(count) + 0.5) * 0.618034 % 1)) + 0.5) / count)


def maxima(slope):
    return evenly(stats.gumbel_r(1000, 50), 30) + slope * (YEARS - 2024)


def days(count, step=1):
    return np.datetime64("2010-01-01") + step * np.arange(count)


def assessed(variables, resistance, more=""):
    text = "\n".join(entry(name, value) for name, value in {**variables, "R": resistance}.items())
    return sp.assess(sp.loads(f'[variables]\n{text}\n[limit_states]\ng = "R - Q"\n{more}'), threads=1)


def most_likely(log_likelihood, start):
    return optimize.fmin(lambda own: -log_likelihood(*own), start, xtol=1e-7, ftol=1e-10, maxfun=9000, disp=False)


@pytest.mark.parametrize("options", [{}, {"per_year": 1}, {"per_year": 1, "time": YEARS}])
def test_annual_maxima_that_rise_are_warned_of(options):
    assert 0.001 < stats.spearmanr(YEARS, maxima(3.5)).pvalue < 0.03
    found = sp.fit(maxima(3.5), **options)
    assert any("rise over the record" in each and "--trend" in each for each in found.warnings)
    assert "do not contradict" not in sp.summary(found)


def test_the_trend_is_tested_against_time_and_not_the_order_of_the_rows():
    assert not sp.fit(maxima(6)[::-1], per_year=1).annual.trend_test.rises
    assert sp.fit(maxima(6)[::-1], time=YEARS[::-1], per_year=1).annual.trend_test.rises


def test_a_small_sample_with_ties_has_the_p_of_all_permutations():
    values = np.array([1.0, 1, 2, 1, 3, 2, 3])
    ranks, order = stats.rankdata(values), np.arange(7) - 3
    exact = np.mean(np.abs(np.array(list(itertools.permutations(ranks))) @ order) >= abs(ranks @ order))
    found = trend.against_time(values, trend.Timing.of_rows(np.arange(7), 1), 0)
    assert found.p_value == pytest.approx(exact, abs=4.5 * np.sqrt(exact / 20_000))


@pytest.mark.parametrize("has_rate", [False, True])
@pytest.mark.slow
def test_a_trend_is_found_by_chance_1_time_in_20(has_rate):
    random, watched, runs, alarms = np.random.default_rng(0), (np.arange(520) + 0.5) / 52, 1000, 0
    for _ in range(runs):
        timing = trend.Timing.of(random.choice(watched, 50), watched, np.full(520, 1 / 52), has_seasons=True)
        values = random.gumbel(size=50).round()
        alarms += trend.against_time(values, timing, 0, timing.exposure if has_rate else None).is_significant
    assert stats.binom.ppf(1e-5, runs, 0.05) <= alarms <= stats.binom.isf(1e-5, runs, 0.05)


def test_seasons_make_no_trend_and_a_short_record_gets_no_slope():
    values = np.tile(evenly(stats.gumbel_r(1000, 20), 52) + 200 * np.sin(np.arange(52) * np.pi / 26), 3)
    assert sp.fit(values, per_year=52, trend=True).annual.trend.slope == pytest.approx(0, abs=0.01)
    with pytest.raises(sp.UntrustedError, match="at least 3 years"):
        sp.fit(values[:80], per_year=52, trend=True)
    assert "may be the season" in " ".join(sp.fit(values[13:39], per_year=52).warnings)


def test_peaks_that_become_more_frequent_are_warned_of():
    values = np.zeros(3650)
    values[(3649 * np.sqrt(np.arange(1, 61) / 60)).astype(int)] = 600 + evenly(stats.expon(0, 50), 60)
    found = sp.fit(values, time=days(3650), dist="peaks", threshold=600)
    assert "become more frequent" in " ".join(found.warnings)


@pytest.mark.parametrize("dist", ["gumbel", "gev"])
def test_a_fitted_trend_is_that_of_maximum_likelihood_and_gives_the_last_year(dist):
    def log_likelihood(location, slope, scale, shape=0.0):
        return stats.genextreme.logpdf(maxima(4), -shape, location + slope * (YEARS - 2024), scale).sum()

    location, slope, scale, *shape = most_likely(log_likelihood, [1000, 4, 50, 0.01][: 3 if dist == "gumbel" else 4])
    found = sp.fit(maxima(4), time=YEARS, per_year=1, dist=dist, trend=True, quantile=0.98)
    assert (found.annual.trend.slope, found.annual.trend.year) == (pytest.approx(slope, rel=1e-4), 2024)
    assert found.quantile == pytest.approx(stats.genextreme.ppf(0.98, -sum(shape), location, scale), rel=1e-5)
    assert "do not contradict" in sp.summary(found)


@pytest.mark.slow
def test_a_trend_in_peaks_is_that_of_the_point_process():
    ages = np.arange(3652) // 365.25 - 9
    values = evenly(stats.gumbel_r(1000, 50), 3652) + 8 * ages
    over = values > 1120

    def log_likelihood(location, slope, scale, shape):
        law, own = (stats.genextreme(-shape, location + slope * each, scale) for each in (ages, ages[over]))
        return law.logcdf(1120).sum() / 365.25 + (own.logpdf(values[over]) - own.logcdf(values[over])).sum()

    location, slope, scale, shape = most_likely(log_likelihood, [1295, 8, 50, 0.01])
    found = sp.fit(values, time=days(3652), dist="peaks", threshold=1120, gap=0, trend=True, quantile=0.9)
    assert found.annual.trend.slope == pytest.approx(slope, rel=0.01)
    assert found.quantile == pytest.approx(stats.genextreme.ppf(0.9, -shape, location, scale), rel=1e-3)


@pytest.mark.slow
def test_a_rise_goes_on_after_the_record_and_a_fall_does_not():
    for slope in (6, -6):
        now, later = (sp.fit(maxima(slope), time=YEARS, per_year=1, trend=True, for_year=y) for y in (None, 2044))
        assert later.mean - now.mean == pytest.approx(20 * max(now.annual.trend.slope, 0))


@pytest.mark.parametrize(("slope", "unit"), [(4, "kNm"), (-4, "%")])
def test_the_entries_carry_the_trend_and_its_uncertainty_into_a_service_life(slope, unit):
    values, ages = maxima(slope), YEARS - 2024
    grid = np.meshgrid(np.linspace(900, 1100, 41), slope + np.linspace(-7, 7, 41), np.geomspace(25, 130, 31))
    location, slopes, scale = (each.ravel() for each in grid)
    logs = stats.gumbel_r.logpdf(values[:, None], location + slopes * ages[:, None], scale).sum(0)
    laws = stats.gumbel_r(location + 30 * np.maximum(slopes, 0), scale)
    level = optimize.brentq(lambda x: np.average(laws.sf(x), weights=np.exp(logs - logs.max())) - 1e-4, 1200, 1e4)
    variables = sp.fit(values, time=YEARS, per_year=1, trend=True, unit=unit).annual.variables
    found = assessed(variables, f"{level} {unit}", "[service]\nbuilt = 2053\nassessed = 2054\nuntil = 2054")
    assert found.reliability.beta == pytest.approx(3.719, abs=0.1)
    with pytest.raises(sp.InputError, match="built = 2029"):
        assessed(variables, f"{level} {unit}")


def test_three_days_of_one_event_are_one_peak(capsys):
    options = "--column load --time date --dist peaks --threshold 600 --quantile 0.5 --json"
    assert main(["fit", str(FILES / "three-day-events.csv"), *options.split()]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["annual"]["count"], round(found["quantile"]), found["annual"]["gap_days"]) == (88, 686, 1)


@pytest.mark.parametrize(("gap", "count", "words"), [(0, 252, "gap is 0"), ("24h", 88, "gap of 24 h")])
def test_a_stated_gap_is_used_and_shown(gap, count, words):
    found = sp.fit(FILES / "three-day-events.csv", column="load", time="date", dist="peaks", threshold=600, gap=gap)
    assert found.annual.count == count
    assert words in sp.summary(found)


@pytest.mark.parametrize("gap", [0.1, 1, 3.5])
def test_a_peak_has_no_larger_value_within_the_gap(gap):
    random = np.random.default_rng(0)
    hours, values = np.sort(random.choice(5000, 600, replace=False)), random.gumbel(size=600).round(1)
    ranks = values - 1e-6 * np.arange(600)
    expected = [i for i in range(600) if values[i] > 0 and ranks[i] == ranks[abs(hours - hours[i]) <= 24 * gap].max()]
    assert peaks.declustered(np.datetime64("2020-01-01T00") + hours, values, 0, gap).tolist() == expected


def test_consecutive_days_are_one_event_whatever_the_hour_of_their_maxima():
    times = np.array(["2020-01-01T02", "2020-01-02T23", "2020-01-04T01"], "datetime64[us]")
    assert peaks.declustered(times, np.array([5.0, 6, 7]), 0, 1).tolist() == [1, 2]


def test_independent_days_are_seldom_joined():
    random, runs = np.random.default_rng(0), 300
    joined = sum(peaks.default_gap(np.arange(100), random.random(100) > 0.7) == 1 for _ in range(runs))
    assert joined <= stats.binom.isf(1e-5, runs, 0.05)


FLOODS = 500 + evenly(stats.expon(0, 100), 18)


@pytest.mark.parametrize(("options", "rate"), [({"years": 45}, 0.4), ({"rate": 3}, 3), ({"years": 45, "rate": 9}, 9)])
def test_events_give_a_poisson_maximum(options, rate):
    size = stats.expon(500, FLOODS.mean() - 500)
    found = sp.fit(FLOODS, threshold=500, quantile=0.999, **options)
    assert found.quantile == pytest.approx(size.isf(-np.log(0.999) / rate), rel=1e-6)
    assert found.mean == pytest.approx(integrate.quad(lambda x: -np.expm1(-rate * size.sf(x)), 0, 5000)[0], rel=1e-4)
    assert sp.GPD(**{k: v for k, v in found.variable.items() if k != "dist"}).cdf(found.quantile) == pytest.approx(
        0.999, abs=1e-6
    )
    assert ("there is no event" in " ".join(found.warnings)) == (rate < 9)


def test_a_future_rate_counts_the_events_under_the_threshold_too():
    assert sp.fit(FLOODS, threshold=570, rate=4).annual.events.rate == pytest.approx(4 * (FLOODS > 570).mean())


def test_rare_peaks_of_a_series_and_of_a_list_agree_with_scipy():
    values = np.zeros(14_610)
    values[400::800] = FLOODS
    size = stats.genpareto(*stats.genpareto.fit(FLOODS, -0.1, floc=500, scale=100))
    options = {"dist": "peaks", "threshold": 500, "quantile": 0.99}
    series, listed = sp.fit(values, time=days(14_610), **options), sp.fit(FLOODS, years=40, **options)
    assert [series.quantile, listed.quantile] == pytest.approx([size.isf(-np.log(0.99) / 0.45)] * 2, rel=1e-3)
    assert "stays below the threshold" in " ".join(series.warnings)


@pytest.mark.parametrize("dist", ["exponential", "normal", "lognormal"])
@pytest.mark.slow
def test_the_entries_of_events_give_the_predictive_tail(dist):
    """For so rare a level, the year's chance is the rate times that of one more event."""
    share, options = 1e-4 / 0.4, {}
    if dist == "exponential":
        values, level = FLOODS, 500 + stats.lomax.isf(share, 18, scale=(FLOODS - 500).sum())
        options = {"threshold": 500}
    else:
        logs, back = evenly(stats.norm(5, 0.3), 18), np.exp if dist == "lognormal" else np.asarray
        values, level = back(logs), back(stats.t.isf(share, 17, 5, logs.std(ddof=1) * np.sqrt(19 / 18)))
    variables = sp.fit(values, years=45, dist=dist, **options).annual.variables
    assert assessed(variables, float(level)).reliability.beta == pytest.approx(3.719, abs=0.1)


def test_a_dated_list_is_not_taken_for_a_record_of_its_own_days():
    found = sp.fit(FLOODS, time=days(18, 900), dist="peaks", threshold=500)
    assert found.annual is None
    assert "--years" in found.warnings[0]
    assert "check --years" in " ".join(sp.fit(FLOODS, time=days(18, 100), years=45).warnings)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.2])
def test_the_generalised_pareto_agrees_with_scipy(shape):
    ours, law = sp.GPD(location=5, scale=2, shape=shape), stats.genpareto(shape, 5, 2)
    assert ours.quantile([0.01, 0.5, 1 - 1e-9]) == pytest.approx(law.ppf([0.01, 0.5, 1 - 1e-9]))
    assert ours.cdf([4, 6, 30]) == pytest.approx(law.cdf([4, 6, 30]))
    assert ours.moments() == pytest.approx((law.mean(), law.std()))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trend": True}, "--per-year 1"),
        ({"per_year": 1, "for_year": 2030}, "--trend"),
        ({"per_year": 1, "trend": True, "for_year": 2030}, "--time"),
        ({"years": 0}, "years: must be"),
        ({"years": 10, "time": days(18, 900)}, "more than 10"),
        ({"years": 45, "per_year": 1}, "not for a list"),
        ({"years": 45, "dist": "gev"}, "Choose from exponential"),
        ({"years": 45, "trend": True}, "--time"),
        ({"time": days(18), "gap": 2}, "'peaks' has a gap"),
        ({"time": days(18), "dist": "peaks", "gap": "3 m"}, "no length of time"),
        ({"time": YEARS[:18]}, "years, not dates"),
    ],
)
def test_options_that_do_not_go_together_are_named(options, words):
    with pytest.raises(sp.InputError, match=words):
        sp.fit(FLOODS, **options)


def test_a_table_of_years_gives_a_trend_that_reads_back(tmp_path, capsys):
    rows = (f"{year},{value:.1f}" for year, value in zip(YEARS, maxima(4), strict=True))
    (tmp_path / "a.csv").write_text("\n".join(["year,load", *rows, ""]), encoding="utf-8")
    options = ["--time=year", "--per-year=1", "--trend", "--for-year=2040", f"--report={tmp_path / 'a.json'}"]
    assert main(["fit", str(tmp_path / "a.csv"), *options]) == 0
    assert "Annual maximum in 2040" in (text := capsys.readouterr().out)
    assert text.strip() == sp.summary(sp.load_result(tmp_path / "a.json"))


@pytest.mark.slow
@pytest.mark.parametrize("of_events", [False, True])
def test_intervals_cover_a_future_year_and_rare_events_19_times_in_20(of_events):
    random, runs, covered = np.random.default_rng(0), 60, 0
    for _ in range(runs):
        if of_events:
            found = sp.fit(500 + random.exponential(100, max(5, random.poisson(20))), years=50, quantile=0.99)
            truth = stats.expon.isf(-np.log(0.99) / 0.4, 500, 100)
        else:
            values = random.gumbel(1000 + 4 * (YEARS - 2024), 50)
            found = sp.fit(values, time=YEARS, per_year=1, trend=True, for_year=2044, quantile=0.99)
            truth = stats.gumbel_r.ppf(0.99, 1080, 50)
        covered += found.quantile_interval[0] < truth < found.quantile_interval[1]
    assert covered >= stats.binom.ppf(1e-4, runs, 0.95)
