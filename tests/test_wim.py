"""Traffic records, written here from the formats' tables of fields."""

import gzip
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from spanproof.errors import InputError
from spanproof.files import wim
from spanproof.files.wim import read_vehicles

# 4 July 2012 at 13:05:07.25, 72 km/h, 7.5 m long, lane 2 from the right; 6, 11.5 and 8 t at 3.6 and 1.3 m.
CLOCK = "13 5 725"
BODY = "200 255 75"
LINES = {
    "castor": f"1001 4 712{CLOCK}{BODY}322 18" + " 6036" + "11513" + " 80 0" + "  0 0" * 6,
    "bedit": f"1001 4 712{CLOCK}{BODY} 312 18" + " 60 36" + "115 13" + " 80  0" + "  0  0" * 17,
    "ditis": f"1001 4 72012{CLOCK}{BODY} 322180" + " 60190 36" + "115190 13" + " 80190  0" + "  0  0  0" * 17,
    "mon": "     1001 4 7201213 5 7250 3 2 25500 72 7500211800" + " 6000 3600" + "11500 1300" + " 8000    0",
}
MON = LINES["mon"]
OWN = "time,direction,lane,speed [m/s],length [m],load 1 [kN],load 2 [kN],load 3 [kN],spacing 1 [m],spacing 2 [m]\n"
ROW = "2012-07-04 13:05:07.25,1,2,20,7.5,58.86,112.815,78.48,3.6,1.3\n"
MAPPING = {"date": "Dag", "time": "Kl", "speed": "v", "lane": "Spor", "direction": "Mod [N,S]", "length": "L [cm]"}


@pytest.fixture
def read(tmp_path):
    def only_batch(content, **options):
        path = tmp_path / "traffic"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        (batch,) = read_vehicles(path, 3, **options)
        return batch

    return only_batch


def assert_trucks(batch, count):
    trucks = batch.vehicles
    assert trucks.time.astype("datetime64[us]").tolist() == [datetime(2012, 7, 4, 13, 5, 7, 250000)] * count
    expected = {"speed": [20], "length": [7.5], "direction": [1], "lane": [2], "axles": [3], "source": [3]}
    for name, values in (expected | {"load": [58.86, 112.815, 78.48], "behind": [0, 3.6, 4.9]}).items():
        np.testing.assert_allclose(getattr(trucks, name), values * count, err_msg=name)


def reasons(batch):
    return {reason: lines.tolist() for reason, lines in batch.unreadable.items()}


@pytest.mark.parametrize("format", LINES)
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: gzip.compress(text.replace("\n", "  \r\n").encode("utf-8-sig")),
        lambda text: text.encode("utf-16"),
    ],
)
def test_each_fixed_format_is_recognised_and_read(read, format, save):
    line = LINES[format]
    batch = read(save(f"{line}\n\n{line}\n{line[:45]}"))
    assert_trucks(batch, 2)
    assert batch.vehicles.gross == pytest.approx(250.155)
    assert (batch.format, batch.vehicles.line.tolist(), reasons(batch)) == (format, [1, 3], {"line cut short": [4]})


def test_every_record_is_a_vehicle_or_has_one_reason(read):
    def changed(column, text):
        return MON[: column - 1] + text + MON[column - 1 + len(text) :]

    lines = [MON[:75], changed(33, "x"), changed(62, "ø"), changed(27, " 0"), changed(27, " 2"), ""]
    batch = read("\n".join([*lines, changed(57, "3 00"), MON[:74], MON + "    0" * 20, ""]), format="mon")
    assert_trucks(batch, 2)
    assert reasons(batch) == {
        "a field is not a number": [2, 3, 7],
        "no axles": [4],
        "more axles than stated": [5],
        "line cut short": [8],
    }


def test_a_short_year_in_a_wide_field_gets_its_century(read):
    batch = read(LINES["ditis"].replace("2012", "  12"))
    assert_trucks(batch, 1)
    assert "1970 to 2069" in batch.notes[0]


def test_batches_keep_the_order_and_the_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(wim, "BATCH", 5000)
    monkeypatch.setattr(wim, "_BLOCK", 1000)
    (path := tmp_path / "long.mon").write_text(f"{MON}\n" * 20_000)
    lines = [batch.vehicles.line for batch in read_vehicles(path, 0)]
    assert len(lines) > 2
    assert np.concatenate(lines).tolist() == list(range(1, 20_001))


def test_fhwa_records_have_hours_and_no_speed(read):
    batch = read("W0600012372201207041305   0300000210000015020000\nW06000123722012070414 m\nW06000123722012070415d \n")
    truck = batch.vehicles
    assert (batch.format, batch.resolution, truck.direction[0], truck.lane[0]) == ("fhwa", 3600, 1, 2)
    assert truck.time.astype("datetime64[us]").tolist() == [datetime(2012, 7, 4, 13)]
    assert np.isnan(truck.speed).all()
    np.testing.assert_allclose([*truck.load, *truck.behind], [44.4822, 88.9644, 0, 4.572], rtol=1e-5)
    assert reasons(batch) == {"marks an hour with missing data": [2], "marks an hour without trucks": [3]}


def test_several_fhwa_stations_in_one_file_bring_a_warning(read):
    line = "W0600012372201207041305   0300000210000015020000\n"
    assert "stations" not in str(read(line * 2).notes)
    assert "06000123 and 06000124" in read(line + line.replace("123", "124")).notes[-1]


@pytest.mark.parametrize("format", [None, "fhwa"])
@pytest.mark.parametrize(
    "line", ["W06000123721207041305   013602045046091" + "0" * 66, "W|06|123|7|2|2012|07|04|13|05||30000|2|10000|150"]
)
def test_other_fhwa_layouts_are_refused(read, line, format):
    with pytest.raises(InputError, match="not in the layout that is read"):
        read(f"{line}\n" * 3, format=format)


def test_a_castor_spacing_of_ten_metres_does_not_shift_the_axles(read):
    """As PyBTLS 1.0.1 writes them: the usual truck, one with a spacing of 10.1 m, and one with two such."""
    axles = ["255 75322 18 603611513 80", "290 75322 18 6036115101115", "255 75322 18 60102115111 80"]
    batch = read("".join(f"1001 4 712{CLOCK}200 {each}{' 0  0' * 6}\n" for each in axles))
    assert_trucks(batch, 1)
    assert reasons(batch) == {"a field is too wide for the format": [2, 3]}


def test_siwim_is_recognised(read):
    batch = read(
        "wim.ts,wim.lane,wim.v,wim.naxles,wim.gvw,wim.acws.w.0,wim.acws.w.1,wim.acws.w.2,wim.ads.d.0,wim.ads.d.1\n"
        "2025-08-02-00-01-03-081,2,21.125,2,100,40,60,-,3.125,nan\n"
    )
    truck = batch.vehicles
    assert truck.time.astype("datetime64[us]").tolist() == [datetime(2025, 8, 2, 0, 1, 3, 81000)]
    assert (batch.format, truck.load.tolist(), truck.behind.tolist()) == ("siwim", [40, 60], [0, 3.125])


def test_our_own_table_needs_no_mapping(read):
    faults = [("112.815", ""), ("78.48", "x"), (",1.3", ","), ("78.48", "")]
    batch = read(OWN + ROW + "".join(ROW.replace(*fault) for fault in faults) + ROW[:30])
    assert_trucks(batch, 1)
    assert reasons(batch) == {
        "an axle load is missing": [3],
        "a field is not a number": [4],
        "a spacing is missing": [5],
        "more spacings than fit between the axles": [6],
        "not a whole row": [7],
    }


@pytest.mark.parametrize(
    ("header", "cells", "loads", "spacings"),
    [
        ("W10;W8;W9;Width;S1 (mm);S2 (mm)", "8;6;11,5;2,5;3600;1300", "W* [t]", "S*"),
        ("a;b;c;d;e", "6000;11500;8000;3,6;1,3", "a,b,c [kg]", "d [m], e [m]"),
        ("W (t);S", "6 11,5 8;3,6|1,3", "W", "S [m]"),
        ("W (t);S", "[6, 11.5, 8];3.6,1.3", "W (t)", "S [m]"),
    ],
)
def test_any_table_is_read_with_a_mapping(read, header, cells, loads, spacings):
    text = f"Station 7\nDag;Kl;v (km/h);Spor;Mod;L;{header}\n04.07.2012;13:05:07,25;72;2;S;750;{cells}\n"
    assert_trucks(read(text, columns=MAPPING | {"loads": loads, "spacings": spacings}, dates="day-first"), 1)


def test_parquet_may_hold_lists(read, tmp_path):
    columns = {
        "t": [1341407107.25],
        "v": [20],
        "lane": [2],
        "way": [1],
        "L": [7.5],
        "W": [[6, 11.5, 8]],
        "S": [[36, 13]],
    }
    pl.DataFrame(columns, strict=False).write_parquet(path := tmp_path / "a.parquet")
    mapping = {"time": "t [s]", "speed": "v [m/s]", "lane": "lane", "direction": "way", "length": "L [m]"}
    assert_trucks(read(path.read_bytes(), columns=mapping | {"loads": "W [t]", "spacings": "S [dm]"}), 1)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (OWN, {}, "no records"),
        ("a,b\n1,2\n", {}, "--format"),
        (f"{MON}\n{LINES['castor']}\n", {}, "could be castor or mon.*--format"),
        (MON, {"format": "moon"}, "Did you mean 'mon'"),
        (OWN.replace(" [kN]", "") + ROW, {}, "has no unit"),
        (OWN.replace("kN", "ton") + ROW, {}, "'ton' .* is unknown"),
        (OWN.replace("load 2", "load 4") + ROW, {}, "skip or repeat"),
        (OWN + ROW.replace(",1,2,", ",2,2,"), {}, r"\[1,2\]"),
        (OWN + ROW, {"columns": {"time": "time", "loads": "load* [t]", "spacings": "spacing*"}}, "contradicts"),
        (OWN + ROW, {"columns": {"time": "time", "load": "load*"}}, "Did you mean 'loads'"),
    ],
)
def test_what_cannot_be_known_is_never_guessed(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
