"""Trends and `year` in a service life, and lists of events whose record, dates or sizes are partly unknown."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import spanproof as sp
from spanproof.cli.main import main
from spanproof.errors import critical
from spanproof.fitting import arrivals, trend
from spanproof.fitting.extremes import extremes
from spanproof.toml_text import entry
from tests.test_extremes import YEARS, days, evenly, maxima

LIFE = "[service]\nbuilt = 1990\nassessed = 2025\nuntil = 2030\n"
CASE = """
[variables]
R = { dist = "normal", mean = 1500, std = 100 }
Q = { dist = "gumbel", mean = "%s", std = 50, autocorrelation = 0 }
%s
[limit_states]
g = "R - Q"
"""


def betas(means, assessed_from, sf=lambda r, mean: stats.gumbel_r.sf(r, mean - 22.5027, 38.9848)):
    """By quadrature over the resistance of CASE, each year given that the earlier ones were survived."""
    r = np.linspace(700, 2300, 3201)
    weights, found = stats.norm.pdf(r, 1500, 100), []
    for mean in means:
        found.append(stats.norm.isf(np.average(sf(r, mean), weights=weights)))
        weights = weights * (1 - sf(r, mean))
    return found[assessed_from:]


def assessed_betas(text, first):
    return [each.beta for each in sp.assess(sp.loads(text), threads=1).years if each.year >= first]


@pytest.mark.parametrize(
    ("slope", "levels"),
    [(20, ([1990, 2010], [800, 1200])), (-20, ([1990, 1996, 2002, 2010], [1160, 1160, 1040, 1040]))],
)
def test_a_trend_holds_within_its_record_and_only_a_rise_holds_outside(slope, levels):
    """The user's own year and t do not reach the trend."""
    text = CASE % (f"1040 + trend({slope}, 1996, 2002)", "year = 2025\nt = 3")
    found = assessed_betas(text + "[service]\nbuilt = 1990\nassessed = 1998\nuntil = 2010", 1998)
    assert found == pytest.approx(betas(np.interp(np.arange(1991, 2011), *levels), 7), abs=0.02)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("", "need the calendar years of"),
        ('[target]\ncode = "EN1990-RC1-50y"', "need the calendar years of"),
        ("[service]\nbuilt = 0\nassessed = 65\nuntil = 105", "built = 0"),
        ("[service]\nbuilt = 1960\nassessed = 1980\nuntil = 2030", "set assessed to 1995"),
    ],
)
def test_a_trend_is_refused_without_calendar_years_that_it_covers(more, words):
    with pytest.raises(sp.InputError, match=rf"variables\.Q.*{words}"):
        sp.loads(CASE % ("1000 + trend(5, 1995, 2024)", "year = 2025") + more)


@pytest.mark.parametrize(
    ("mean", "more", "words"),
    [
        ("year", "[service]\nbuilt = 0\nassessed = 65\nuntil = 105", "built = 0"),
        ("1000", '[scenarios.a]\nR = "R - year"', "need the calendar years of"),
        ("1000 + trend(5, 1, 30)", LIFE, "runs from 1 to 30"),
    ],
)
def test_ages_are_not_taken_for_years(mean, more, words):
    with pytest.raises(sp.InputError, match=words):
        sp.loads(CASE % (mean, "") + more)


def test_a_year_of_the_users_own_keeps_its_value_and_is_named():
    result = sp.assess(sp.loads(CASE % ("year - 1025", "year = 2025") + LIFE), threads=1)
    assert result.reliability.beta == pytest.approx(betas([1000] * 35, 34)[0], abs=0.02)
    assert "year stays at 2025" in result.critical_warnings[0]


def test_a_model_in_python_takes_its_years_from_each_case():
    load = sp.Gumbel(mean="1000 + trend(5, 1995, 2024)", std=50, autocorrelation=0)
    model = sp.Model({"R": sp.Normal(mean=1500, std=100), "Q": load}, "R - Q")
    with pytest.raises(sp.InputError, match="need the calendar years of"):
        sp.estimate(model)
    case = sp.Case(model, service=sp.Service(built=2029, assessed=2030, until=2030))
    later = pickle.loads(pickle.dumps(replace(case, service=sp.Service(built=2063, assessed=2064, until=2064))))
    found = [sp.assess(each, threads=1).reliability.beta for each in (case, later)]
    assert found == pytest.approx(betas([1030], 0) + betas([1200], 0), abs=0.02)
    with pytest.raises(sp.InputError, match="need the calendar years of"):
        replace(case, service=None)


@pytest.mark.parametrize(
    "more",
    [
        '[scenarios.a]\nR = "R - 2 * {}"',
        '[[evidence]]\nholds = "R - 2 * {} > 1300"',
        '[proof_load]\nreplace = {{ Q = "load + 2 * {}" }}\ntests = [{{ load = 1250 }}]',
    ],
)
@pytest.mark.slow
def test_year_serves_wherever_the_age_does(more):
    cases = [sp.loads(CASE % (1000, "") + LIFE + more.format(age)) for age in ("t", "(year - 1990)")]
    by_age, by_year = ([each.beta for each in (r.reliability, *r.scenarios)] for r in map(sp.assess, cases))
    assert by_year == pytest.approx(by_age, abs=0.02)


@pytest.mark.slow
def test_the_damage_of_a_bridge_may_use_the_year():
    text = """
[bridge]
span = 7.5
width = 5.0
depth = 0.55
supports = "simple"
roadways = [[0.5, 4.5]]
lanes = 1
road = "main"
consequence_class = "CC3"
steel = "Ks 410"
concrete = "350 kg/cm2"
dead_load = 16
damage = [{ across = [0, 5], bars = ["main_bottom"], loss = "0.005 * %s" }]
bars.main_bottom = { diameter = 25, spacing = 130, cover = 30 }
bars.cross_bottom = { diameter = 14, spacing = 150, cover = 55 }
"""
    by_age, by_year = (
        sp.classify(sp.loads(text % age + LIFE), passages=["normal"], vehicles=["100"], models=["strip"]).checks[0]
        for age in ("t", "(year - 1990)")
    )
    assert by_year.capacity_factor == pytest.approx(by_age.capacity_factor)
    assert by_year.beta == pytest.approx(by_age.beta, abs=0.05)
    with pytest.raises(sp.InputError, match=r"damage\[1\]\.loss: year and trend need"):
        sp.loads(text % "(year - 1990)")


def test_the_entries_of_a_falling_trend_agree_with_a_year_within_the_record():
    found = sp.fit(maxima(-6), time=YEARS, per_year=1, trend=True, for_year=2005)
    lasting = found.annual.variables
    text = "\n".join(entry(name, value) for name, value in lasting.items())
    life = "[service]\nbuilt = 2004\nassessed = 2005\nuntil = 2005"
    median = next(each.value for each in found.annual.quantiles if each.probability == 0.5)
    result = sp.assess(sp.loads(f'[variables]\n{text}\n[limit_states]\ng = "{median} - Q"\n{life}'), threads=1)
    assert result.reliability.pf == pytest.approx(0.5, abs=0.04)
    assert "best fit alone" not in sp.summary(found)
    with pytest.raises(sp.InputError, match="starts in 1995"):
        sp.fit(maxima(6), time=YEARS, per_year=1, trend=True, for_year=1994)


@pytest.mark.parametrize("rate", ["where(year < 2025, 0, 2)", "N * where(year < 2025, 0, 1)"])
def test_no_event_comes_at_a_rate_of_0(rate):
    text = CASE.replace("std = 50,", f'std = 50, largest_at_rate = "{rate}",')
    text %= (1100, 'N = { dist = "gamma", mean = 2, cov = 0.01 }')
    exact = betas([1100] * 6, 0, lambda r, mean: -np.expm1(-2 * stats.gumbel_r.sf(r, mean - 22.5027, 38.9848)))
    assert assessed_betas(text + LIFE, 2025) == pytest.approx(exact, abs=0.02)


def test_a_variable_at_a_rate_of_0_is_0():
    nothing = sp.Normal(mean=10, std=1, largest_at_rate=0)
    assert (*nothing.moments(), *nothing.quantile([1e-9, 0.5, 1 - 1e-9])) == (0,) * 5
    with pytest.raises(sp.InputError, match="not negative"):
        sp.Normal(mean=10, std=1, largest_at_rate=-1).moments()


GROWTH = 0.12
AGES = np.log1p((np.arange(30) + 0.5) / 30 * np.expm1(20 * GROWTH)) / GROWTH
DATES = np.datetime64("2005-01-01") + (365.25 * AGES).astype(int)
SIZES = 500 + evenly(stats.expon(0, 60), 30)


def test_stated_years_give_the_slope_of_maximum_likelihood_and_a_length_alone_gives_no_less():
    growth = optimize.brentq(lambda k: 20 / -np.expm1(-20 * k) - 1 / k - AGES.mean(), 0.01, 1)
    stated, assumed = (sp.fit(SIZES, time=DATES, years=y, threshold=500, trend=True) for y in ("2005-2024", 20))
    assert stated.annual.trend.slope == pytest.approx(growth * (SIZES - 500).mean(), rel=0.005)
    assert 1 < assumed.annual.trend.slope / stated.annual.trend.slope < 1.1
    assert arrivals.ASSUMED_END in set(assumed.warnings) - set(stated.warnings)


def test_a_rising_rate_is_found_when_the_early_years_have_no_event():
    found = sp.fit(SIZES[5:], time=DATES[5:], years=20, threshold=500)
    assert "become more frequent" in " ".join(found.warnings)


@pytest.mark.parametrize(("count", "step"), [(10, "D"), (40, "D"), (15, "Y"), (200, "Y")])
@pytest.mark.slow
def test_a_record_with_an_unknown_end_raises_no_more_false_alarms(count, step):
    random, runs, alarms = np.random.default_rng(0), 1500, 0
    for _ in range(runs):
        dates = (np.datetime64("2005-01-01") + random.integers(0, 7305, count)).astype(f"datetime64[{step}]")
        timing, overrun, _ = arrivals.timing_of(dates, arrivals.Period(20))
        test = trend.against_time(np.zeros(count), timing, 0, timing.exposure, timing.ages - overrun)
        alarms += test.is_significant
    assert 0 < alarms <= stats.binom.isf(1e-5, runs, 1 - 0.95**0.5)


@pytest.mark.parametrize(
    ("years", "words"), [("2010-2029", "run from 2006"), ("2024-2005", "like 2005"), (2024, "calendar year")]
)
def test_years_that_cannot_be_the_record_are_refused(years, words):
    with pytest.raises(sp.InputError, match=words):
        sp.fit(SIZES, time=DATES, years=years)


def test_a_rise_in_size_is_not_hidden_by_a_falling_rate():
    found = sp.fit(SIZES + 8 * np.arange(30), time=days(30, 60), years="2010-2029", threshold=500)
    assert found.annual.trend_test.rises


def test_what_understates_the_load_is_critical():
    def found(values):
        return " ".join(critical(extremes(days(len(values)), values, block="week", dist="gumbel").warnings))

    steady = np.repeat(evenly(stats.gumbel_r(1000, 50), 53), 7)[4:]
    assert "rise over" in found(steady + np.arange(367))
    assert not found(steady - np.arange(367))
    assert "holds the largest value of all" in found(np.append(steady, 2000))
    assert "higher than the fit can explain" in found(np.append(steady[:-1], 2000))
    assert {type(each) for each in sp.fit(maxima(6), per_year=1).warnings} == {str}


@pytest.mark.parametrize("gap", [[], ["--gap=1"]])
def test_events_without_a_date_or_a_size_count(gap, tmp_path, capsys):
    rows = [f"{'' if size > 650 else date},{size}" for date, size in zip(days(30, 240), SIZES, strict=True)]
    lines = ["date,W", *rows, "2015-05-05,", "2016-06-06,n/a", "2017-07-07,990,x", ""]
    (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    options = ["--time=date", "--years=2010-2029", "--threshold=500", "--quantile=0.98", *gap]
    assert main(["fit", str(tmp_path / "a.csv"), *options, f"--report={tmp_path / 'a.json'}"]) == 0
    found = sp.load_result(tmp_path / "a.json")
    assert found.quantile == pytest.approx(stats.expon.isf(-np.log(0.98) / (33 / 20), 500, SIZES.mean() - 500))
    assert "Line 34 is no whole row and is left out, but its value of 990 is larger than all" in capsys.readouterr().err


def test_missing_dates_and_sizes_hide_no_trend():
    whole = sp.fit(SIZES, time=DATES, years="2005-2024", threshold=500, trend=True).annual
    sizes, dates = np.where(np.isin(np.arange(30), [21, 24, 27, 29]), np.nan, SIZES), DATES.copy()
    dates[12] = "NaT"
    part = sp.fit(sizes, time=dates, years="2005-2024", threshold=500, trend=True).annual
    growths = [each.trend.slope / each.parameters["scale"].value for each in (whole, part)]
    assert (growths[1], part.years) == pytest.approx((growths[0], 20), rel=0.05)
    dates[:8] = "NaT"
    with pytest.raises(sp.UntrustedError, match="too many for a trend"):
        sp.fit(sizes, time=dates, years=20, trend=True)


@pytest.mark.parametrize("options", [{"per_year": 12}, {"block": "day", "days_per_year": 365}])
def test_a_large_value_without_a_time_is_named_with_its_size(options):
    dates = np.append(days(30, 30), np.datetime64("NaT"))
    assert "value of 900 is larger than all" in " ".join(sp.fit([*SIZES, 900], time=dates, **options).warnings)
    assert "larger than" not in " ".join(sp.fit([*SIZES, 501], time=dates, **options).warnings)
