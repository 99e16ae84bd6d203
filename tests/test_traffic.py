"""From a file of vehicles to maxima and a variable: cleaning, the account, coverage, and the link to a case."""

import gzip
import math
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

import spanproof as sp
from spanproof.traffic import store

START = datetime(2021, 3, 1)


def mon(time, loads=(10_000, 10_000), spacings=(6000,), speed=72, lane=1, direction=0, gross=None, length=None):
    """In kg, mm and km/h."""
    head = f"{1:9d}{time.day:2d}{time.month:2d}{time.year:4d}{time.hour:2d}{time.minute:2d}"
    head += f"{time.second * 1000 + time.microsecond // 1000:5d}{len(loads):2d}{1:2d}{gross or sum(loads):6d}{speed:3d}"
    head += f"{length or sum(spacings):5d}{lane:1d}{direction:1d}{1800:4d}"
    return head + "".join(f"{load:5d}{gap:5d}" for load, gap in zip(loads, (*spacings, 0), strict=True))


def at(**later):
    return START + timedelta(**later)


@pytest.fixture
def effects(tmp_path):
    def run(lines, **options):
        (tmp_path / "a.mon").write_text("\n".join(lines) + "\n")
        return sp.traffic_effects(tmp_path / "a.mon", **{"span": 10, **options})

    return run


def values(result):
    return {peak.start: pytest.approx(peak.value) for peak in result.maxima}


def test_the_last_record_counts_and_is_named(effects):
    light = [mon(at(minutes=minute), (500, 500), (2500,)) for minute in (1, 2)]
    [peak] = effects([*light, mon(at(minutes=3))]).maxima
    assert peak.value == pytest.approx(245.25)
    assert [(each.line, each.weight_t, each.effect) for each in peak.vehicles] == [
        (3, pytest.approx(20), pytest.approx(245.25))
    ]


def test_empty_days_are_reported_and_have_no_maximum(effects):
    result = effects([mon(at(hours=9)), mon(at(days=3, hours=9))])
    assert values(result) == {"2021-03-01": 245.25, "2021-03-04": 245.25}
    assert [(gap.start, gap.blocks) for gap in result.gaps] == [("2021-03-02", 2)]
    assert [(gap.start, gap.hours) for gap in result.records.gaps] == [("2021-03-01T10:00", 71)]
    assert result.annual is None


def test_trucks_that_meet_add_up_by_their_lanes_weights(effects):
    pair = [mon(at(hours=9)), mon(at(hours=9), direction=1)]
    assert effects(pair).maxima[0].value == pytest.approx(2 * 245.25)
    assert effects(pair, lane_weights={"back": 0.4}).maxima[0].value == pytest.approx(1.4 * 245.25)
    assert effects(pair, lanes="forward:1").maxima[0].value == pytest.approx(245.25)
    assert effects(pair, lanes="forward").load_model_1 == pytest.approx(1657.5)


def test_every_record_is_used_or_rejected_with_its_line(effects):
    lines = [
        mon(at(minutes=9)),
        mon(at(minutes=1)),
        mon(at(minutes=9)),
        mon(at(minutes=2), (50_000, 1000)),
        mon(at(minutes=3), spacings=(100,)),
        mon(at(minutes=4), gross=40_000),
        mon(at(minutes=5), (1000, 1000), (2500,)),
        mon(at(minutes=6), (18_000,) * 5, (2000,) * 4),
        mon(at(minutes=7), speed=0),
        mon(at(minutes=8))[:40],
    ]
    result = effects(lines, min_length=3)
    records = result.records
    assert (records.read, records.used, records.rejected) == (10, 4, 6)
    assert sorted(line for row in records.reasons for line in row.lines) == [3, 4, 5, 6, 7, 10]
    assert {row.lines: row.reason for row in records.flagged} == {
        (8,): "heavier than 80 t",
        (9,): "no usable speed, so 80 km/h is assumed",
    }
    assert result.maxima[0].vehicles[0].line == 8


def test_a_rejected_tail_is_not_dropped_silently(effects):
    result = effects([mon(at(minutes=1)), mon(at(minutes=2), (30_000, 30_000), gross=90_000)])
    assert any("Very heavy" in warning and "90 t" in warning and "a.mon:2" in warning for warning in result.warnings)


def test_duplicates_are_dropped_unless_they_are_to_be_kept(effects):
    lines = [mon(at(hours=1)), mon(at(hours=1), (9000, 11_000)), mon(at(hours=1))]
    assert (effects(lines).records.used, effects(lines, keep_duplicates=True).records.used) == (2, 3)


def test_a_vehicle_that_crosses_midnight_counts_on_both_days_but_makes_no_day_of_its_own(effects):
    late = mon(at(days=1, milliseconds=-100), (20_000, 100), (9000,))
    assert values(effects([late])) == {"2021-03-01": 490.5}
    both = effects([late, mon(at(days=1, hours=5), (500, 500))])
    assert values(both) == {"2021-03-01": 196.2, "2021-03-02": 490.5}


def busy(days, start=START, step=20):
    rng = random.Random(3)
    return [
        mon(
            start + timedelta(minutes=minute, milliseconds=rng.randrange(60_000)),
            (4000, round(8000 - 800 * math.log(rng.expovariate(1)))),
        )
        for minute in range(0, days * 1440, step)
    ]


def test_order_files_gzip_and_the_disk_change_nothing(effects, tmp_path, monkeypatch):
    lines = busy(12)
    plain = effects(lines)
    random.Random(1).shuffle(lines)
    (tmp_path / "b.mon").write_text("\r\n".join(lines[:400]))
    (tmp_path / "c.gz").write_bytes(gzip.compress("\n".join(lines[400:] + lines[:5]).encode()))
    monkeypatch.setattr(store, "IN_MEMORY", 450)
    monkeypatch.setattr(store, "WINDOW", 200)
    other = sp.traffic_effects([tmp_path / "b.mon", tmp_path / "c.gz"], span=10)
    assert [(peak.start, peak.time, peak.value) for peak in other.maxima] == [
        (peak.start, peak.time, pytest.approx(peak.value)) for peak in plain.maxima
    ]
    assert (other.records.rejected, other.annual.mean) == (5, pytest.approx(plain.annual.mean))


def test_partly_covered_days_say_so(effects):
    lines = busy(3, step=2)
    result = effects(lines[18 * 30 : 30 * 30] + lines[36 * 30 :])
    assert [peak.cover for peak in result.maxima] == [0.25, 0.75, 1]
    assert [(gap.start, gap.hours) for gap in result.records.gaps] == [("2021-03-02T06:00", 6)]


def test_the_annual_maximum_of_gumbel_axles_is_their_gumbel_shifted(effects):
    """The rear axle alone governs, and 72 × 365.25 of them cross in a year."""
    annual = effects(busy(200)).annual
    per_kg = 9.81e-3 * 2.5
    mean, error = (8000 + 800 * (np.euler_gamma + math.log(72 * 365.25))) * per_kg, np.ptp(annual.mean_interval) / 3.92
    assert annual.mean == pytest.approx(mean, abs=4 * error)
    cov = math.sqrt(6 / annual.count) / math.pi  # of a Gumbel's scale by maximum likelihood
    assert annual.std == pytest.approx(800 * math.pi / math.sqrt(6) * per_kg, rel=4 * cov)


def test_months_of_25_days_have_no_gaps_and_years_of_250_days(effects):
    lines = [line for month in (1, 2, 3) for line in busy(25, datetime(2010, month, 1), 60)]
    real, simulated = effects(lines), effects(lines, calendar="simulated")
    assert real.records.gaps
    assert any("--calendar simulated" in warning for warning in real.warnings)
    assert (simulated.records.gaps, simulated.gaps, simulated.days_per_year) == ((), (), 250)
    with pytest.raises(sp.InputError, match=r"a.mon:1: 2021-03-26 is no day"):
        effects([mon(at(days=25))], calendar="simulated")


def test_coarse_times_are_warned_of_and_do_not_stack_trucks(effects):
    by_second = effects([mon(at(seconds=7 * k + k % 3)) for k in range(30)])
    assert any("good to 1 s" in warning for warning in by_second.warnings)
    by_hour = effects([mon(at(hours=k // 10), (10_000, 9000 + k)) for k in range(30)])
    assert any("crosses alone" in warning for warning in by_hour.warnings)
    assert by_hour.maxima[0].value == pytest.approx(245.25)


def test_an_influence_line_of_ones_own_gives_what_the_beam_does(effects, tmp_path):
    (tmp_path / "line.csv").write_text("x;M\n0;0\n5;2,5\n10;0\n")
    for line in (tmp_path / "line.csv", [(0, 0), (5, 2.5), (10, 0)]):
        assert effects([mon(at(hours=1))], span=None, influence=line, unit="kNm").maxima[0].value == pytest.approx(
            245.25
        )


def test_the_command_prints_saves_and_reads_back(command, tmp_path):
    (tmp_path / "=a.mon").write_text("\n".join(busy(30)))
    options = ("traffic", "=a.mon", "--span", "12,18,12", "--effect", "support-moment", "--block", "day")
    found = command(*options, "--json", "--report", "r.json", "--report", "r.xlsx", "--lane-weight", "1=0.5").json
    assert {"start", "value"} <= found["maxima"][0].keys()
    assert (found["records"]["read"], len(found["maxima"])) == (2160, 30)
    assert sp.load_result("r.json").to_dict() == found
    assert command("report", "r.json", "r.html", "r.pdf", "r.csv").status == 0
    assert "Annual maximum: mean" in command(*options).out.splitlines()[1]


CASE = """
[variables]
R = { dist = "lognormal", mean = 520, cov = 0.05, unit = "kNm" }
%s
[limit_states]
g = "R - Q"
"""


def test_a_case_that_points_at_traffic_is_the_case_with_its_entries_pasted(command, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/a.mon").write_text("\n".join(busy(30)))
    printed = command("traffic", "sub/a.mon", "--span", "10").out
    (tmp_path / "pasted.toml").write_text(CASE % printed[printed.index("# For [variables]") :].split("\n\n")[0])
    (tmp_path / "sub/linked.toml").write_text(CASE % 'Q = { traffic = "a.mon", span = 10 }')
    pasted, linked = (command("assess", name, "--json").json for name in ("pasted.toml", "sub/linked.toml"))
    first, second = linked["reliability"], pasted["reliability"]
    assert first["pf"] == pytest.approx(second["pf"], rel=4.5 * math.hypot(first["cov"], second["cov"]), abs=0)
    assert any(warning.startswith("Q: The record covers") for warning in linked["warnings"])
    (tmp_path / "sub/a.mon").write_text("\n".join(busy(31)))
    assert command("assess", "sub/linked.toml", "--json").json["input_sha256"] != linked["input_sha256"]
    (tmp_path / "sub/a.mon").write_text("\n".join(busy(2)))
    assert command("assess", "sub/linked.toml").status == 3
    (tmp_path / "sub/linked.toml").write_text(CASE % 'Q = { traffic = "a.mon", spam = 10 }')
    assert (
        "linked.toml:4: variables.Q.spam: unknown key. Did you mean 'span'?" in command("assess", "sub/linked.toml").err
    )


def test_simulated_traffic_is_labelled_as_such():
    result = sp.traffic_effects("example:simulated-traffic", span=20, days=14, scenario="forecast")
    assert result.simulated
    assert "simulated" in result.title
    assert (len(result.maxima), result.records.rejected) == (14, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--span: give the span"),
        (["--span", "-3"], "--span: must be from"),
        (["--span", "10", "--effect", "midspan"], "--effect: unknown effect 'midspan'. Did you mean 'midspan-moment'?"),
        (["--span", "10", "--block", "month"], "--block: unknown choice 'month'"),
        (["--span", "10", "--lane", "left"], "--lane: 'left' is no lane"),
        (["--span", "10", "--lane", "2"], "a.mon: none of its 1 records can be used (1: in a lane not asked for)"),
        (["--span", "10", "--lane-weight", "3=1"], "--lane-weight: one is for a lane that has no vehicles"),
        (["--span", "10", "--scenario", "x"], "--scenario: is for a traffic model"),
        (["--span", "10", "--influence", "a.csv"], "--span: is for a beam"),
        (["missing.mon", "--span", "10"], "missing.mon: cannot be read"),
    ],
)
def test_a_bad_option_is_refused_by_name(command, tmp_path, options, message):
    (tmp_path / "a.mon").write_text(mon(START))
    outcome = command("traffic", "a.mon", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_records_that_are_rejected_or_of_other_lanes_cover_nothing(effects):
    alive = busy(1, step=2)
    for dead in (
        (mon(at(days=1, minutes=k), (0, 0)) for k in range(120, 1440)),
        (mon(at(days=1, minutes=k), lane=2) for k in range(120, 1440)),
    ):
        result = effects([*alive, *busy(1, at(days=1), 2)[:60], *dead, *busy(1, at(days=2), 2)], lanes=1)
        assert [peak.cover for peak in result.maxima] == pytest.approx([1, 2 / 24, 1])


def test_a_next_day_without_used_vehicles_loses_no_late_crossing(effects):
    late = mon(at(days=1, milliseconds=-100), (20_000, 100), (9000,))
    assert values(effects([late, mon(at(days=1, hours=5), (500, 500), (2000,))], min_length=3)) == {"2021-03-01": 490.5}
