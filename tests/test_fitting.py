import json
from dataclasses import asdict

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import optimize, stats

import spanproof as sp
from spanproof.cli.main import main
from spanproof.fitting.extremes import extremes
from spanproof.fitting.posterior import DRAWS
from spanproof.fitting.result import Extremes
from spanproof.toml_text import entry


def dated(count, start="2024-01-01"):
    return np.datetime64(start) + np.arange(count)


def gumbel(count, seed=0):
    return np.random.default_rng(seed).gumbel(1000, 50, count)


def evenly(law, count):
    return law.ppf((np.arange(count) + 0.5) / count)


def test_empty_days_are_reported_and_not_fitted_as_zeros():
    found = extremes(["2024-03-01T08", "2024-03-01T09", "2024-03-04T10"], [5, 7, 6], block="day", dist="gumbel")
    assert [(m.start, m.value) for m in found.maxima] == [("2024-03-01", 7), ("2024-03-04", 6)]
    assert found.places == (1, 2)
    assert [(gap.start, gap.blocks) for gap in found.gaps] == [("2024-03-02", 2)]
    assert found.annual is None
    assert "at least 5" in found.warnings[-1]


def test_years_are_calendar_years():
    times = ["2021-01-01", "2021-12-15", "2022-01-01T03:00", "2022-06-01", "2022-12-31"]
    found = sp.fit([1, 10, 9, 2, 3], time=times, block="year")
    assert [(each.start, each.value) for each in found.maxima] == [("2021-01-01", 10), ("2022-01-01", 9)]


def test_a_positive_shape_is_a_heavy_tail():
    found = sp.fit(evenly(stats.genextreme(-0.1, 1000, 50), 2000), dist="gev", quantile=0.98)
    assert found.variable["shape"] == pytest.approx(0.1, abs=0.002)
    assert found.quantile == pytest.approx(1238.63, rel=1e-3)


def test_a_gev_fit_avoids_the_wrong_optimum():
    found = sp.fit(evenly(stats.genextreme(0.1, 1150, 30), 40), dist="gev", quantile=0.999)
    assert found.quantile == pytest.approx(1293, abs=1)


@pytest.mark.parametrize(
    ("dist", "family", "truth", "fixed"),
    [
        ("gumbel", stats.gumbel_r, (100, 8), {}),
        ("gumbel_min", stats.gumbel_l, (-100, 8), {}),
        ("gev", stats.genextreme, (-0.15, 100, 8), {}),
        ("gev", stats.genextreme, (0.3, 100, 8), {}),
        ("weibull", stats.weibull_min, (4, 0, 30), {"floc": 0}),
        ("frechet", stats.invweibull, (6, 0, 30), {"floc": 0}),
        ("frechet", stats.invweibull, (1.5, 0, 30), {"floc": 0}),
        ("gamma", stats.gamma, (5, 0, 3), {"floc": 0}),
        ("exponential", stats.expon, (0, 3), {"floc": 0}),
    ],
)
def test_fits_and_their_entries_agree_with_scipy(dist, family, truth, fixed):
    values = family(*truth).rvs(150, random_state=np.random.default_rng(0))
    expected = family(*family.fit(values, *truth[:-2], loc=truth[-2], scale=truth[-1], **fixed))
    found = sp.fit(values, dist=dist, quantile=0.99)
    assert found.mean == pytest.approx(expected.mean(), rel=1e-3)
    assert found.std == (pytest.approx(expected.std(), rel=1e-3) if truth[0] != 1.5 else None)
    assert found.quantile == pytest.approx(expected.ppf(0.99), rel=1e-3)
    assert beta_of({"X": found.variable}, f"{found.quantile} - X", "form") == pytest.approx(2.32635, abs=2e-3)
    assert found.sample.mean_interval[0] < found.mean < (found.sample.mean_interval[1] or np.inf)


@pytest.mark.parametrize(("dist", "back"), [("normal", np.asarray), ("lognormal", np.exp)])
def test_the_median_of_a_normal_has_students_interval(dist, back):
    data = np.array([3.1, 3.4, 3.3, 3.6, 3.2, 3.5])
    reach = 4.5 * np.sqrt(0.025 * 0.975 / DRAWS)  # of the probability at an end that is read from so many draws
    wide, narrow = (
        back(stats.t.interval(0.95 + 2 * more, 5, data.mean(), stats.sem(data))) for more in (reach, -reach)
    )
    found = sp.fit(back(data), dist=dist, quantile=0.5).quantile_interval
    assert wide[0] < found[0] < narrow[0]
    assert narrow[1] < found[1] < wide[1]


def test_peaks_agree_with_scipy():
    values = gumbel(1461)
    over = values[values > 1100] - 1100
    law = stats.genpareto(*stats.genpareto.fit(over, 0.01, floc=0, scale=50))
    found = sp.fit(values, time=dated(1461), dist="peaks", threshold=1100, quantile=0.98)
    assert found.quantile == pytest.approx(1100 + law.isf(-np.log(0.98) / (len(over) / 4)), rel=1e-3)


def test_a_run_over_the_threshold_is_one_peak():
    values = gumbel(400)
    times = dated(800)[::2].astype("datetime64[h]") + np.timedelta64(23, "h")
    echoed = np.concatenate([times, times + np.timedelta64(30, "m")])
    found = extremes(echoed, np.concatenate([values, values - 1]), block="day", dist="peaks")
    assert found.annual.count == 40
    assert found.threshold == pytest.approx(np.quantile(values, 0.9))


def test_weekly_maxima_shift_by_the_weeks_in_a_year():
    values = gumbel(700)
    location, scale = stats.gumbel_r.fit(values.reshape(-1, 7).max(1))
    found = sp.fit(values, time=dated(700), block="week", unit="kN")
    assert found.mean == pytest.approx(location + scale * (np.log(365.25 / 7) + np.euler_gamma), rel=1e-6)
    assert found.variable.items() >= {"dist": "gumbel", "autocorrelation": 0, "unit": "kN"}.items()


def test_partly_covered_days_count_by_their_exposure():
    cover = np.tile([1, 0.5, 0.1], 1000)
    values = gumbel(3000) + 50 * np.log(cover)
    found = extremes(dated(3000), values, block="day", dist="gumbel", days=dated(3000), cover=cover)

    def misfit(own):
        return -stats.gumbel_r.logpdf(values, own[0] + own[1] * np.log(cover), own[1])[cover > 0.1].sum()

    location, scale = optimize.fmin(misfit, [1000, 50], disp=False)
    assert [each.used for each in found.maxima[:3]] == [True, True, False]
    assert found.annual.mean == pytest.approx(location + scale * (np.log(365.25) + np.euler_gamma), rel=1e-5)


def test_the_simulated_calendar_has_no_gaps_between_its_months():
    days = [f"{year}-{month:02}-{day:02}" for year in (2001, 2002) for month in range(1, 11) for day in range(1, 26)]
    found = extremes(days, gumbel(500), block="week", dist="gumbel", simulated_calendar=True)
    location, scale = stats.gumbel_r.fit(gumbel(500).reshape(-1, 5).max(1))
    assert [each.start for each in found.maxima] == days[::5]
    assert not found.gaps
    assert found.annual.mean == pytest.approx(location + scale * (np.log(50) + np.euler_gamma), rel=1e-6)
    assert TypeAdapter(Extremes).validate_json(json.dumps(asdict(found), allow_nan=False), strict=True) == found


@pytest.mark.slow
@pytest.mark.parametrize(("dist", "count"), [("gumbel", 12), ("gev", 80), ("peaks", 600)])
def test_intervals_cover_the_truth_19_times_in_20_and_a_right_law_is_seldom_called_poor(dist, count):
    truth = stats.gumbel_r(1000 + 50 * np.log(365.25), 50)
    runs = 100
    fits = [
        sp.fit(gumbel(count, seed), time=dated(count), block="day", dist=dist, quantile=0.98) for seed in range(runs)
    ]
    covered = sum(each.quantile_interval[0] < truth.ppf(0.98) < each.quantile_interval[1] for each in fits)
    assert covered >= stats.binom.ppf(1e-4, runs, 0.95)
    assert sum(each.annual.goodness.is_poor for each in fits) <= stats.binom.isf(1e-4, runs, 0.02)
    assert stats.kstest([each.annual.goodness.p_value for each in fits], "uniform").pvalue > 1e-4


def beta_of(variables, margin, method="auto"):
    text = "\n".join(entry(name, value) for name, value in variables.items())
    case = sp.loads(f'[variables]\n{text}\n[limit_states]\ng = "{margin}"')
    return sp.assess(case, method=method, threads=1).reliability.beta


@pytest.mark.parametrize(("dist", "count"), [("gumbel", 30), ("gev", 150)])
def test_the_entries_with_uncertainty_give_the_predictive_tail(dist, count):
    values = evenly(stats.gumbel_r(1000, 50), count)
    shapes = np.linspace(-0.35, 0.5, 35) if dist == "gev" else [0.0]
    grid = np.meshgrid(np.linspace(950, 1050, 41), np.geomspace(25, 130, 41), shapes)
    location, scale, shape = (each.ravel() for each in grid)
    logs = stats.genextreme.logpdf(values[:, None], -shape, location, scale).sum(0)
    weights, laws = np.exp(logs - logs.max()), stats.genextreme(-shape, location, scale)
    level = optimize.brentq(lambda x: np.average(1 - laws.cdf(x) ** 52, weights=weights) - 1e-4, 1200, 1e5)
    found, *others = (sp.fit(values, dist=dist, per_year=52, unit="kNm", seed=seed).annual for seed in range(4))
    betas = [beta_of({**each.variables, "R": f"{level} kNm"}, "R - Q") for each in (found, *others)]
    assert np.mean(betas) == pytest.approx(3.719, abs=0.1)  # the draws behind one fit scatter its β by up to 0.03
    assert beta_of({"Q": found.variable, "R": f"{level} kNm"}, "R - Q", "form") > 3.719
    assert [name for name, each in found.variables.items() if "autocorrelation" in each] == ["Q"]


def test_weekends_among_daily_maxima_make_a_poor_fit():
    weeks = evenly(stats.gumbel_r(1080, 50), 52)[np.arange(52) * 21 % 52]  # random ones are called poor 1 time in 50
    values = (weeks[:, None] - [60, 0, 90, 30, 120, 460, 490]).ravel()
    daily, weekly = (sp.fit(values, time=dated(364), block=block) for block in ("day", "week"))
    assert any("weekends" in warning for warning in daily.warnings)
    assert "POOR" in sp.summary(daily)
    assert not weekly.warnings


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.append(gumbel(399), 1900), "higher than the fit can explain"),
        (gumbel(400) + np.arange(400) / 4, "rise over the record"),
        (gumbel(30), "times beyond it"),
        (np.full(30, 5.0), "all the same"),
    ],
)
def test_what_undermines_a_fit_is_said(values, words):
    assert words in " ".join(sp.fit(values, time=dated(len(values)), block="day").warnings)


@pytest.fixture
def table(tmp_path):
    rows = [
        f"{s};{d};{v + s:.2f}".replace(".", ",") for s in (1, 402) for d, v in zip(dated(210), gumbel(210), strict=True)
    ]
    path = tmp_path / "loads.csv"
    path.write_text("\n".join(["station;date;load", *rows, "402;2025-01-01;", "402;2025-01"]), encoding="utf-8")
    return str(path)


def test_the_command_fits_the_chosen_rows(table, capsys):
    assert main(["fit", table, "--column", "load", "--where", "station=402", "--quantile", "0.98", "--json"]) == 0
    found, expected = json.loads(capsys.readouterr().out), stats.gumbel_r(*stats.gumbel_r.fit(gumbel(210) + 402))
    assert [found["mean"], found["std"]] == pytest.approx([expected.mean(), expected.std()], rel=1e-4)
    assert found["quantile"] == pytest.approx(expected.ppf(0.98), rel=1e-4)
    assert all(f"line {line}" in " ".join(found["warnings"]) for line in (422, 423))


def test_reports_are_written_and_the_result_reads_back(table, tmp_path, capsys):
    paths = [tmp_path / f"out.{kind}" for kind in ("json", "html", "png", "xlsx")]
    options = ["--column", "load", "--time", "date", "--unit", "kN", *(f"--report={path}" for path in paths)]
    assert main(["fit", table, *options]) == 0
    assert capsys.readouterr().out.strip() == sp.summary(sp.load_result(paths[0]))
    assert "Q_spread" in paths[1].read_text(encoding="utf-8")
    assert paths[2].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--column lod", "load"),
        ("--column load --dist gumble", "--dist: 'gumble' cannot be fitted. Did you mean 'gumbel'?"),
        ("--column load --block week", "--time"),
        ("--column load --where station=7", "1, 402"),
        ("--column load --quantile 98", "--quantile"),
        ("--column load --time date --threshold 3", "--threshold"),
        ("--column load --unit mN", "--unit"),
        ("", "--column"),
    ],
)
def test_bad_options_are_named(table, options, words, capsys):
    assert main(["fit", table, *options.split()]) == 2
    assert words in capsys.readouterr().err


def cores(tmp_path, *more):
    rows = ["core;fc [MPa];remark", "A;30;", "B;34;", "C;38;max", "D;26;min", *more, ""]
    (tmp_path / "cores.csv").write_text("\n".join(rows), encoding="utf-8")
    return tmp_path / "cores.csv"


def test_the_summary_under_a_table_is_not_fitted(tmp_path):
    found = sp.fit(cores(tmp_path, "Total;128;", "Mean value:;32;", "Std. dev.;5,2;"), column="fc", dist="normal")
    assert (found.mean, found.std) == pytest.approx((32, (80 / 3) ** 0.5))
    assert "a total, a mean or the like: 6, 7, 8." in found.warnings[0]


@pytest.mark.parametrize(
    ("unit", "used", "is_warned"), [("", "MPa", False), ("N/mm2", "N/mm2", False), ("kPa", "kPa", True)]
)
def test_the_header_gives_the_unit(tmp_path, unit, used, is_warned):
    found = sp.fit(cores(tmp_path), column="fc", dist="normal", unit=unit)
    assert (found.variable["unit"], "The header says MPa" in " ".join(found.warnings)) == (used, is_warned)


def test_a_gumbel_that_nobody_asked_for_is_warned_of():
    said = [" ".join(sp.fit(gumbel(50), **options).warnings) for options in ({}, {"dist": "gumbel"}, {"per_year": 1})]
    assert ["too thin for a strength" in each for each in said] == [True, False, False]
