"""The tail of the traffic is never lost without a word, whatever is wrong with its records.

On a simple span of 10 m, the largest midspan moment of two axles 4.2 m apart is 2.5 × the heavier + 0.4 × the other.
"""

import math
import random
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import spanproof as sp
from spanproof.files.tables import stream
from spanproof.traffic import omissions
from tests.test_traffic import CASE, at, busy, mon

FILES = Path(__file__).parent / "faults/files"
HEAVY, LIGHT = 2.5 * 190 + 0.4 * 90, 2.5 * 120 + 0.4 * 70
HEADER = "time,direction,lane,speed [km/h],gross [kN],axles,load 1 [kN],load 2 [kN],spacing 1 [m]"
AXLES = "speed [km/h],load 1 [kN],load 2 [kN],spacing 1 [m]"


def row(time, front=70, rear=120, **changed):
    cells = {"time": time, "direction": 0, "lane": 1, "speed": 80, "gross": front + rear, "axles": 2}
    cells |= {"load1": front, "load2": rear, "spacing": 4.2}
    return ",".join(map(str, (cells | changed).values()))


def three(**changed):
    heavy = row(**{"time": at(hours=9), "front": 90, "rear": 190} | changed)
    return [HEADER, row(at(hours=8)), heavy, row(at(hours=10), rear=100)]


def weeks(count=3, faulty=lambda k: {}):
    rng = random.Random(1)
    times = (at(hours=k, milliseconds=rng.randrange(10**6)) for k in range(168 * count))
    return [HEADER, *(row(**{"time": t, "rear": rng.randrange(80, 130)} | faulty(k)) for k, t in enumerate(times))]


@pytest.fixture
def effects(tmp_path):
    def run(lines, end="\n", **options):
        (tmp_path / "a.csv").write_text("\n".join(lines) + end, encoding="utf-8")
        return sp.traffic_effects(tmp_path / "a.csv", **{"span": 10, **options})

    return run


def largest(result):
    return pytest.approx(max(peak.value for peak in result.maxima))


@pytest.mark.parametrize(
    ("name", "value", "rejected"),
    [
        ("bad-speed-heavy", HEAVY, 0),
        ("lane-zero", HEAVY, 0),
        ("hhmmss-integer", HEAVY, 0),
        ("one-bad-direction", HEAVY, 1),
        ("split-time", LIGHT, 0),
        ("date-hour", LIGHT, 0),
    ],
)
def test_files_with_a_fault_give_their_heaviest_vehicle(name, value, rejected):
    result = sp.traffic_effects(FILES / f"{name}.csv", span=10)
    assert (largest(result), result.records.rejected) == (value, rejected)


@pytest.mark.parametrize("key", ["speed", "lane", "time"])
@pytest.mark.parametrize("cell", ["", "#N/A", -1, 0, 999999])
def test_a_bad_speed_lane_or_time_is_assumed_and_flagged(effects, key, cell):
    result = effects(three(**{key: cell}))
    assert (largest(result), result.records.rejected) == (HEAVY, 0)
    assert [(each.lines, key in each.reason) for each in result.records.flagged] == [((3,), True)]


@pytest.mark.parametrize("changed", [{"gross": "#REF!"}, {"axles": "two"}, {"axles": 0}])
def test_a_field_that_only_checks_the_axles_is_not_needed(effects, changed):
    assert largest(effects(three(**changed))) == HEAVY


@pytest.mark.parametrize(("column", "text"), [(37, "***"), (45, "0"), (45, "?"), (10, "31 2"), (18, "xx")])
def test_the_same_holds_for_records_of_fixed_width(effects, column, text):
    heavy = mon(at(hours=9), (20_000, 100))
    heavy = heavy[: column - 1] + text + heavy[column - 1 + len(text) :]
    result = effects([mon(at(hours=8)), heavy, mon(at(hours=10))])
    assert (largest(result), len(result.records.flagged)) == (20 * 9.81 * 2.5, 1)


def test_a_line_whose_fields_have_slipped_is_no_vehicle(effects):
    lines = [mon(at(hours=hour)) for hour in range(8)]
    result = effects([*lines[:4], lines[4][1:], " " + lines[5], *lines[6:]])
    assert (largest(result), result.records.rejected) == (245.25, 2)


@pytest.mark.parametrize(
    ("options", "weight"),
    [
        ({"lanes": 1}, 1),
        ({"lane_weights": {1: 0.3}}, 1),
        ({"lane_weights": {"forward": 0.5, 1: 0.3}}, 0.5),
        ({"lane_weights": {"forward": 0.5, 1: 1.2}}, 1.2),
    ],
)
def test_an_unknown_lane_is_the_most_adverse_one(effects, options, weight):
    assert largest(effects(three(lane=0), **options)) == HEAVY * weight


def test_lanes_can_have_codes(effects):
    result = effects(three(lane=0), columns={"lane": "lane [0,1]"}, lane_weights={1: 0.9, 2: 0.1})
    assert (largest(result), result.records.flagged) == (0.9 * HEAVY, ())


@pytest.mark.parametrize(
    ("changed", "effect"),
    [
        ({"direction": 9}, HEAVY),
        ({"direction": ""}, HEAVY),
        ({"gross": 100}, HEAVY),
        ({"axles": 1}, HEAVY),
        ({"axles": 3}, HEAVY),
        ({"spacing": "4.2,checked by hand"}, HEAVY),
        ({"spacing": 0.2}, 2.5 * 190 + 2.4 * 90),
        ({"spacing": ""}, 2.5 * 190),
        ({"spacing": -4.2}, 2.5 * 190),
        ({"load1": "#VALUE!"}, 2.5 * 190),
        ({"rear": 450}, 2.5 * 450 + 0.4 * 90),
    ],
)
def test_a_rejected_record_is_given_with_what_it_alone_would_do(effects, changed, effect):
    result = effects(three(**changed))
    assert (largest(result), result.records.rejected) == (LIGHT, 1)
    assert [(each.line, each.effect) for each in result.records.omitted] == [(3, pytest.approx(effect))]
    [warning] = result.critical_warnings
    assert "a.csv:3" in warning
    assert f"{effect:.5g} kNm" in warning
    assert warning in sp.summary(result).split("\n\n")[0]


def test_a_time_that_its_neighbours_do_not_tell_is_not_guessed(effects):
    header, early, heavy, late = three(time="?")
    for lines in ([heavy, early, late], [late, heavy, early], [early, heavy, row(at(days=9))]):
        assert effects([header, *lines]).records.omitted[0].effect == pytest.approx(HEAVY)


@pytest.mark.parametrize("effect", ["left-shear", "right-shear"])
def test_an_unknown_direction_is_the_worse_of_the_two(effects, effect):
    assert effects(three(direction=9), effect=effect).records.omitted[0].effect == pytest.approx(190 + 0.58 * 90)


def test_the_remains_of_a_record_of_fixed_width_are_weighed_too(effects):
    heavy, long = mon(at(hours=9), (20_000, 100, 100), (9000, 9000)), mon(at(hours=9), (15_000,) * 6, (6000,) * 5)
    lines = [mon(at(hours=hour)) for hour in range(8)]
    assert effects([*lines, heavy[:-8]]).records.omitted[0].effect == pytest.approx(20 * 9.81 * 2.5)
    result = effects([*lines, long[:52]])
    assert [(each.weight_t, each.effect) for each in result.records.omitted] == [(pytest.approx(90), None)]
    assert "90 t" in result.critical_warnings[0]


def test_the_worst_of_many_rejected_records_is_found_beside_the_heaviest(effects, monkeypatch):
    monkeypatch.setattr(omissions, "_AT_ONCE", 3)
    monkeypatch.setattr(stream, "BLOCK", 300)
    monkeypatch.setattr(stream, "_PIECE", 300)
    monkeypatch.setattr("spanproof.files.wim.BATCH", 5)
    special = {20: {"front": 90, "rear": 190}, 40: {"front": 160, "rear": 160, "spacing": 9}}
    result = effects(weeks(1, lambda k: {"gross": 1} | special.get(k, {}) if k % 2 == 0 and k < 60 else {})[:70])
    assert [(each.line, each.effect) for each in result.records.omitted] == [
        (22, pytest.approx(HEAVY)),
        (42, pytest.approx(400)),
    ]


def test_a_record_of_another_lane_is_no_loss(effects):
    assert not effects(three(lane=2, load1="x"), lanes=1).records.omitted


@pytest.mark.parametrize("end", ["\n", ""])
@pytest.mark.parametrize(
    "total",
    ["Total,,,,640,6,230,410,12.6", "Sum:,,,,,,230,410,", ",,,Mean,213,2,77,137,4.2", ",,,,,,230,410,", "TOTAL,3"],
)
def test_a_row_of_totals_is_rejected_and_is_no_heavy_vehicle(effects, total, end):
    result = effects([*three(), total], end)
    assert (largest(result), result.records.rejected, result.records.omitted) == (HEAVY, 1, ())


def test_one_odd_last_line_does_not_refuse_the_file(effects):
    assert effects([*three(), row(at(hours=11), direction="N")], "").records.rejected == 1


def test_files_that_were_joined_with_their_headers_are_one_record(effects):
    assert effects([*three(), HEADER, row(at(hours=11))]).records.read == 4


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"time": "15:02.3"}, "a.csv:7 has '15:02.3' in column 'time'"),
        ({"gross": 19}, "differ from the gross weight"),
        ({"spacing": 420}, "spacing is not from"),
        ({"load2": "n.v."}, "a.csv:7 has 'n.v.' in column 'load 2 [kN]'"),
    ],
)
def test_a_large_share_of_faults_gives_their_cause_and_no_annual_maximum(effects, fault, cause):
    lines = weeks(faulty=lambda k: fault if k % 6 == 5 else {})
    result = effects(lines)
    assert result.annual is None
    assert not any(peak.used for peak in result.maxima)
    assert all(words in result.warnings[-1] for words in ("No annual maximum", "84 of 504 records (17 %)", cause))
    accepted = effects(lines, max_rejected=0.2)
    assert accepted.annual
    assert any("84 of 504" in warning for warning in accepted.critical_warnings)


def test_a_small_share_of_faults_and_any_share_of_filtered_records_are_no_obstacle(effects):
    result = effects(weeks(faulty=lambda k: {"lane": 2} if k % 2 else {"load1": ""} if k % 40 == 0 else {}), lanes=1)
    assert result.annual
    assert result.records.rejected == 252 + 13


def test_a_case_and_a_traffic_model_are_told_the_same(command, tmp_path):
    (tmp_path / "case.toml").write_text(CASE % 'Q = { traffic = "a.csv", span = 10 }')
    (tmp_path / "a.csv").write_text("\n".join(weeks(faulty=lambda k: {"gross": 19} if k % 3 else {})))
    for outcome in (command("assess", "case.toml"), command("simulate", "--fit", "a.csv")):
        assert outcome.status == 3
        assert "gross weight" in outcome.err
    (tmp_path / "a.csv").write_text("\n".join(weeks(faulty=lambda k: {"lane": k % 2})))
    assert "lane=lane [0,1]" in command("simulate", "--fit", "a.csv").err
    heavy = {"front": 90, "rear": 190, "direction": 7}
    (tmp_path / "a.csv").write_text("\n".join(weeks(faulty=lambda k: heavy if k == 9 else {})))
    found = command("assess", "case.toml", "--method", "form", "--json").json
    assert any("511 kNm" in warning for warning in found["critical_warnings"])


TIMES = [datetime(2021, 3, 1, 0, 0, 2), datetime(2021, 3, 2, 0, 15, 2), datetime(2021, 3, 14, 8, 15, 2)]


def seconds(time):
    return 3600 * time.hour + 60 * time.minute + time.second


def passages(result):
    """The peak follows the entry by under a second."""
    return [datetime.fromisoformat(peak.time[:19]) for peak in result.maxima]


@pytest.mark.parametrize(
    ("header", "spell", "columns"),
    [
        ("date,time", lambda t: f"{t:%Y%m%d},{int(f'{t:%H%M%S}')}", None),
        ("date,time", lambda t: f"{t:%Y%m%d}.0,{int(f'{t:%H%M%S}')}.0", None),
        ("date,time", lambda t: f"{t:%d.%m.%Y},{t:%H%M%S}.25", None),
        ("date,time", lambda t: f"{(t - datetime(1899, 12, 30)).days},{seconds(t) / 86400:.10f}", None),
        ("date,time", lambda t: f"{t:%Y-%m-%d} 00:00:00,{t:%I:%M:%S %p}", None),
        ("date,time", lambda t: f"{t},{t}", None),
        ("date,time", lambda t: f'{t:%Y-%m-%d},"{int(f"{t:%H%M%S}"):,}"', None),
        ("date,time", lambda t: f"{t:%Y-%m-%d},{int(f'{t:%H%M%S}'):_}".replace("_", " "), None),
        ("date,time", lambda t: f"{t:%Y-%m-%d},{seconds(t) / 86400:.9E}", None),
        ("date,time [s]", lambda t: f"{t:%Y-%m-%d},{seconds(t)}", None),
        ("Day,Time", lambda t: f"{t:%Y-%m-%d},{t:%H:%M:%S}", None),
        ("time", lambda t: f"{t:%Y%m%d %H%M%S}".replace(" 08", " 8"), None),
        ("YEAR,MONTH,DAY,HOUR,MIN,SEC", lambda t: f"{t:%Y,%m,%d,%H,%M,%S}", None),
        ("dd,mon,yy,hh,minute,ss,msec", lambda t: f"{t:%d,%b,%y,%H,%M,%S},120", None),
        ("year,month,day,time", lambda t: f"{t:%Y,%m,%d,%H:%M:%S}", None),
        ("year,month,day,time", lambda t: f"{t:%Y,%m,%d},{t}", None),
        ("date,hour,minute,second", lambda t: f"{t:%m/%d/%Y},{t.hour},{t.minute},{t.second}", None),
        ("a,b,c,d,e,f", lambda t: f"{t:%Y,%m,%d,%H,%M,%S}", {"time": "a,b,c,d,e,f"}),
        ("a,b,c,d,e", lambda t: f"{t:%Y,%m,%d,%H:%M,%S}", {"date": "a,b,c", "time": "d,e"}),
        ("a,b,c,d", lambda t: f"{t:%Y-%m-%d,%S,%M,%H}", {"date": "a", "hour": "d", "minute": "c", "second": "b"}),
        ("a,b", lambda t: f"{t:%Y-%m-%d},{seconds(t)}", {"time": "a,b [s]"}),
        ("Passed,time", lambda t: f"{t:%Y-%m-%d,%H:%M:%S}", {"date": "Passed"}),
    ],
)
def test_times_are_read_as_spreadsheets_leave_them(effects, header, spell, columns):
    result = effects([f"{header},{AXLES}", *(f"{spell(time)},80,70,120,4.2" for time in TIMES)], columns=columns)
    assert passages(result) == TIMES


def test_workbooks_and_parquet_hold_such_times_as_numbers(tmp_path):
    names = ["date", "time", *AXLES.split(",")]
    rows = [[int(f"{time:%Y%m%d}"), int(f"{time:%H%M%S}"), 80, 70, 120, 4.2] for time in TIMES]
    pl.DataFrame(rows, names, orient="row").write_parquet(tmp_path / "a.parquet")
    book = openpyxl.Workbook()
    for cells in (names, *rows):
        book.active.append(cells)
    book.save(tmp_path / "a.xlsx")
    for name in ("a.parquet", "a.xlsx"):
        assert passages(sp.traffic_effects(tmp_path / name, span=10)) == TIMES


def test_the_whole_file_settles_how_the_clock_is_spelt(effects, monkeypatch):
    monkeypatch.setattr(stream, "BLOCK", 60)
    monkeypatch.setattr(stream, "_PIECE", 60)
    clocks = [2, 12, 502, 1502, 81502]
    result = effects([f"date,time,{AXLES}", *(f"2021030{k},{t},80,70,120,4.2" for k, t in enumerate(clocks, 1))])
    assert [peak.time[11:19] for peak in result.maxima] == ["00:00:02", "00:00:12", "00:05:02", "00:15:02", "08:15:02"]


@pytest.mark.parametrize(("name", "clock", "step"), [("hour", 8, 3600), ("time", "8.0", 3600), ("time", 815, 60)])
def test_vehicles_that_share_an_hour_or_a_minute_are_not_stacked(effects, name, clock, step):
    result = effects([f"date,{name},{AXLES}", *(f"2021-03-01,{clock},80,70,{rear},4.2" for rear in (120, 110))])
    assert (largest(result), result.records.resolution_s) == (LIGHT, step)


def test_clocks_that_can_be_read_in_two_ways_are_named(effects):
    lines = [f"date,time,{AXLES}", "2021-03-01,8.25,80,70,120,4.2"]
    with pytest.raises(sp.InputError, match=r"two ways.*time \[h\].*time \[hh.mm\]"):
        effects(lines)
    for spelling, first in (("h", "08:15"), ("hh.mm", "08:25")):
        assert effects(lines, columns={"time": f"time [{spelling}]"}).records.first[11:16] == first


def test_seconds_since_midnight_are_not_taken_for_hhmmss_in_silence(effects):
    times = [at(seconds=1777 * k) for k in range(400)]
    result = effects([f"date,time,{AXLES}", *(f"{t:%Y-%m-%d},{seconds(t)},80,70,{90 + t.day},4.2" for t in times)])
    assert result.annual is None
    assert "[s]" in result.warnings[-1]


@pytest.mark.parametrize("cells", ["80,7,12,4.2", "80,7000,12000,4.2", "55,70,120,14", "22,70,120,4.2", "50,15,34,4.2"])
def test_units_are_not_assumed_where_the_values_leave_a_doubt(effects, cells):
    with pytest.raises(sp.InputError, match="has no unit"):
        effects(["time,speed,w1,w2,s1", f"{at()},{cells}"])


def test_units_may_have_any_letter_case_and_a_row_of_their_own(effects):
    for head in (["TIME,SPEED [KM/H],LOAD 1 [KN],LOAD 2 (Kn),SPACING 1 [M]"], ["time,speed,w1,w2,s1", ",KM/H,KN,KN,M"]):
        assert largest(effects([*head, f"{at()},80,70,120,4.2"])) == LIGHT


@pytest.mark.parametrize(("names", "cells"), [("", ""), ("wim.lane,wim.v,", ",20,")])
def test_siwim_needs_only_times_and_axles(effects, names, cells):
    result = effects(
        [f"wim.ts,{names}wim.acws.w.0,wim.acws.w.1,wim.ads.d.0", f"2025-08-02-00-01-03-081,{cells}70,120,4.2"]
    )
    assert (largest(result), result.files[0].format) == (LIGHT, "siwim")


def fhwa(mark, days=14, lane=1):
    """Two trucks an hour, unless `mark` gives a letter for that day and hour."""
    rng, lines = random.Random(lane), []
    for time in (datetime(2016, 1, 4) + timedelta(hours=hour) for hour in range(24 * days)):
        start, letter = f"W170181153{lane}{time:%Y%m%d%H}", mark(time.day - 4, time.hour)
        rears = [] if letter else [rng.randrange(10_000, 20_000) for _ in range(2)]
        lines += [f"{start}05   {8000 + rear:06}02080000150{rear:05}" for rear in rears] or [f"{start} {letter}"]
    return lines


def covers(result):
    return [pytest.approx(24 * peak.cover) for peak in result.maxima]


def test_hours_marked_as_missing_are_not_covered_and_their_traffic_is_not_guessed(effects):
    lines = fhwa(lambda day, hour: "m" * (6 <= hour < 20))
    result = effects(lines)
    assert covers(result) == [10] * 14
    assert [(gap.start[11:], gap.hours) for gap in result.records.gaps] == [("06:00", 14)] * 14
    for options in ({}, {"block": "week"}, {"dist": "peaks"}):
        result = effects(lines, **options)
        assert result.annual is None
        assert "from 06:00 to 20:00 as missing" in result.warnings[-1]


def test_a_few_missing_hours_lower_the_cover_in_any_lane_that_is_asked_for(effects):
    lines = fhwa(lambda day, hour: "") + fhwa(
        lambda day, hour: "M" * ((day, hour) in ((0, 0), (2, 23), (3, 0))), lane=2
    )
    result = effects(lines)
    assert covers(result) == [23, 24, 23, 23, *[24] * 10]
    assert [gap.hours for gap in result.records.gaps] == [1, 2]
    assert result.annual
    assert covers(effects(lines, lanes=1)) == [24] * 14


def test_hours_marked_as_without_trucks_are_covered(effects):
    lines = fhwa(lambda day, hour: "d" * (not 8 <= hour < 17 or day == 5))
    result = effects(lines)
    assert (covers(result), result.records.gaps, result.critical_warnings) == ([24] * 13, (), ())
    assert result.annual
    assert not any("rejected" in warning for warning in result.warnings)
    assert covers(effects(lines, block="week")) == [24, 24]


def test_working_hours_that_never_have_a_vehicle_are_warned_of(effects):
    result = effects([line for line in busy(8) if not 6 <= int(line[17:19]) < 14])
    assert "from 07:00 to 14:00" in result.critical_warnings[0]


def test_a_vehicle_with_more_axles_than_the_header_is_warned_of(effects):
    lines = [f"{at(hours=k)},70,4,120,4,120" + ",1.3,120" * 6 * (k == 3) for k in range(9)]
    result = effects(["time,w1 [kN],s1 [m],w2 [kN],s2 [m],w3 [kN]", *lines])
    assert "more axles than the header" in result.critical_warnings[0]


def test_tonnes_that_are_called_kn_are_warned_of(effects):
    assert "unit" in effects(weeks(1, lambda k: {"front": 7, "rear": 12})).critical_warnings[0]


def test_a_trend_in_the_traffic_is_warned_of_and_can_be_fitted_in_a_case(command, tmp_path):
    """The rear axle grows by 4 kN a year, and so the moment by 10 kNm."""
    rng, times = random.Random(2), [at(days=day, hours=12) for day in range(5 * 365)]
    rears = [round(100 + 4 * day / 365.25 - 5 * math.log(rng.expovariate(1)), 1) for day in range(len(times))]
    (tmp_path / "a.csv").write_text("\n".join([HEADER, *map(row, times, [50] * len(times), rears)]))
    assert "--trend" in command("traffic", "a.csv", "--span", 10, "--block", "week").err
    trend = command("traffic", "a.csv", "--span", 10, "--block", "week", "--trend", "--json").json["annual"]["trend"]
    assert trend["slope"] == pytest.approx(10, abs=trend["interval"][1] - trend["interval"][0])
    entry = 'Q = { traffic = "a.csv", span = 10, block = "week", trend = true }'
    (tmp_path / "case.toml").write_text(CASE % entry + "[service]\nbuilt = 2024\nassessed = 2026\nuntil = 2028\n")
    assert sp.load("case.toml").service.until == 2028


def with_long_vehicles(header):
    return [header, *(f"{at(hours=k)},70,4,120," + ("1.3,120,310" if k % 9 == 0 else ",,190") for k in range(45))]


@pytest.mark.parametrize(
    ("further", "columns"),
    [
        (",,", None),
        ("Abstand 2 [m],Last 3 [kN],sum", None),
        ("s2 [m],w3 [kN],sum", {"time": "time", "loads": "w1,w2", "spacings": "s1"}),
    ],
)
def test_axles_in_columns_that_are_not_read_are_warned_of(effects, further, columns):
    result = effects(with_long_vehicles(f"time,w1 [kN],s1 [m],w2 [kN],{further}"), columns=columns)
    assert "further axles" in result.critical_warnings[0]
    assert "sum" not in result.critical_warnings[0]
    assert not effects(with_long_vehicles("time,w1 [kN],s1 [m],w2 [kN],s2 [m],w3 [kN],")).critical_warnings


@pytest.mark.parametrize(("name", "cells"), [("GVW [kN]", (190, 400)), ("No of axles", (2, 5))])
def test_usual_headers_show_a_vehicle_that_was_cut_short(effects, name, cells):
    result = effects([f"time,{AXLES},{name}", *(f"{at(hours=k)},80,70,120,4.2,{cells[k == 2]}" for k in range(5))])
    assert [each.line for each in result.records.omitted] == [4]


def test_one_file_of_several_in_another_unit_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("\n".join(weeks(1)))
    (tmp_path / "b.csv").write_text("\n".join(weeks(1, lambda k: {"front": 7, "rear": 12, "direction": 1})))
    assert (
        "b.csv has only 1.9 t"
        in sp.traffic_effects([tmp_path / "a.csv", tmp_path / "b.csv"], span=10).critical_warnings[0]
    )


def two_lanes(second):
    """Ten days with 72 vehicles in each of two lanes. `second` gives the second one's number on a day, or None."""
    lines = busy(10)
    others = [(second(k // 72), line) for k, line in enumerate(busy(10, at(minutes=7)))]
    return lines + [line[:44] + str(lane) + line[45:] for lane, line in others if lane]


def test_a_lane_that_stops_recording_leaves_its_days_uncovered(effects):
    result = effects(two_lanes(lambda day: None if day in (3, 4) else 2))
    assert [peak.cover for peak in result.maxima] == [1, 1, 1, 0, 0, 1, 1, 1, 1, 1]
    assert result.annual.count == 8
    lines = two_lanes(lambda day: 2 if day < 2 else None)
    assert effects(lines).annual is None
    assert "forward:2 has no vehicles on 8 of 10 days" in effects(lines).warnings[-1]
    assert effects(lines, lanes=1).annual


def test_a_lane_whose_vehicles_take_another_is_no_outage(effects):
    assert effects(two_lanes(lambda day: 3 if day == 4 else 2)).annual.count == 10


@pytest.mark.parametrize("placeholder", [datetime(1970, 1, 1), datetime(1900, 1, 1), datetime(2099, 12, 31)])
def test_a_placeholder_for_a_time_does_not_take_a_vehicle_out_of_the_fit(effects, placeholder):
    heavy = {"time": placeholder, "front": 90, "rear": 190}
    result = effects(weeks(faulty=lambda k: heavy if k % 24 == 12 else {}))
    assert [(peak.value, peak.used) for peak in result.maxima] == [(pytest.approx(HEAVY), True)] * 21


def test_campaigns_that_are_years_apart_keep_their_times_in_any_order(effects):
    header, *early = weeks(1)
    late = [line.replace("2021-", "2024-") for line in early]
    for lines in (early + late, late + early, late[:9] + early, random.Random(1).sample(early + late[:9], 177)):
        result = effects([header, *lines])
        assert (result.records.rejected, result.records.flagged) == (0, ())


def test_many_heavy_records_that_are_rejected_are_critical_although_the_worst_is_kept(effects):
    heavy = {"front": 90, "rear": 180, "direction": 9}
    result = effects(weeks(faulty=lambda k: {"front": 90, "rear": 190} if k == 0 else heavy if k % 24 == 5 else {}))
    assert any(warning.startswith("21 rejected records would each alone") for warning in result.critical_warnings)


def test_many_records_without_loads_are_critical(effects):
    result = effects(weeks(faulty=lambda k: {"load1": "#N/A", "load2": "#N/A", "gross": ""} if k % 24 == 5 else {}))
    assert any("21 of the rejected records lack axle loads" in warning for warning in result.critical_warnings)


def test_a_subtotal_is_no_vehicle(effects):
    header, *lines = three()
    assert effects([header, *lines[:2], "2021-03-01 Total,,,,470,4,160,310,8.4", lines[2]]).records.omitted == ()


def test_a_fitted_model_keeps_the_critical_warnings_of_its_record(tmp_path):
    heavy = {"front": 190, "rear": 190, "direction": 7}
    (tmp_path / "a.csv").write_text("\n".join(weeks(faulty=lambda k: heavy if k == 9 else {})))
    (tmp_path / "model.toml").write_text(sp.traffic_model(tmp_path / "a.csv").to_toml(), encoding="utf-8")
    result = sp.traffic_effects(tmp_path / "model.toml", span=10, days=7)
    assert any("Very heavy" in warning for warning in result.critical_warnings)


@pytest.mark.parametrize("filler", ["0" * 30, " " * 8 + "0 0"])
def test_a_mark_counts_when_the_rest_of_its_line_is_filled_with_zeros(effects, filler):
    lines = fhwa(lambda day, hour: "m" * (day == 1 and hour == 9))
    result = effects([line + filler if line.endswith("m") else line for line in lines])
    assert covers(result) == [24, 23, *[24] * 12]


def test_a_lane_that_seems_diverted_or_only_trickles_is_never_passed_over(effects):
    diverted = effects(two_lanes(lambda day: 2 if day < 2 else 1))
    assert "forward:2 has no vehicles on 8 of 10 days" in diverted.critical_warnings[0]
    strays = [mon(at(days=day, hours=12, seconds=11), lane=2) for day in range(2, 10)]
    assert effects(two_lanes(lambda day: 2 if day < 2 else None) + strays).annual is None


@pytest.mark.parametrize(
    ("second", "is_warned"),
    [(busy(4, at(minutes=7)), True), (busy(12, at(minutes=7)), False), (busy(9, at(days=12)), False), (busy(4), False)],
    ids=["stops", "beside", "after", "repeats"],
)
def test_a_file_that_stops_while_another_of_its_lane_goes_on_is_warned_of(tmp_path, second, is_warned):
    (tmp_path / "a.mon").write_text("\n".join(busy(12)))
    (tmp_path / "b.mon").write_text("\n".join(second))
    result = sp.traffic_effects(tmp_path / "*.mon", span=10)
    assert any("side by side" in warning for warning in result.critical_warnings) == is_warned


def test_further_axles_in_a_list_are_warned_of(effects):
    lines = [f"{at(hours=k)},70,4,120," + ("150 150,1.3 1.3" if k % 9 == 0 else ",") for k in range(45)]
    result = effects(["time,w1 [kN],s1 [m],w2 [kN],more loads [kN],more spacings [m]", *lines])
    assert "more loads [kN], more spacings [m]" in result.critical_warnings[0]
