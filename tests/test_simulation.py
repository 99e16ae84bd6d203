"""Counts and means are held to within four standard errors of their closed forms."""

import csv
import gzip
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from spanproof.errors import InputError
from spanproof.files import simulation_file
from spanproof.files.case_file import example
from spanproof.files.simulation_file import is_simulation, read_simulation
from spanproof.traffic.simulation import Simulation, fitted, simulate
from spanproof.traffic.vehicles import DAY, HOUR, SECOND, Vehicles

EXAMPLE = "example:simulated-traffic"
LORRY = {
    "spacings": [3.2, 5.2, 1.3, 1.3],
    "shares": [70, 150, 90, 90, 90],
    "length": 16,
    "empty": {"mean": 180, "std": 30},
    "loaded": {"mean": 400, "std": 45},
    "loaded_share": 0.7,
}
CAR = {"spacings": [2.7], "shares": [1, 1], "length": 4, "loaded": {"mean": 16, "std": 2}}
LANE = {"direction": 0, "flow": 4800, "speed": 72, "gap": 24, "mix": {"lorry": 1}}
JAM = {"share": 0.2, "duration": 30, "speed": 9, "gap": [2, 6], "between": {"car": 0.75}}
HOURLY = [1] * 6 + [5] * 12 + [2] * 6


def model(lorry=None, lane=None, **tables):
    vehicles = {"lorry": LORRY | (lorry or {}), "car": CAR}
    return Simulation.read({"days": 28, "vehicles": vehicles, "lanes": [LANE | (lane or {})]} | tables)


def drawn(model, **options):
    return Vehicles.joined([batch.vehicles for batch in simulate(model, **options)])


def gaps(vehicles, at=0.0):
    """Behind each vehicle, when the next one's front is this far onto the bridge."""
    later = np.diff(vehicles.time) / SECOND + at / vehicles.speed[1:]
    return later * vehicles.speed[:-1] - vehicles.length[:-1] - at


def is_poisson(counts, means):
    return np.all(np.abs(counts - np.asarray(means)) < 4 * np.sqrt(means))


def test_flows_follow_the_hours_the_weekend_and_the_mix():
    vehicles = drawn(model(lane={"hourly": HOURLY, "weekend": 0.25, "mix": {"lorry": 3, "car": 1}}))
    dates = vehicles.time.astype("datetime64[us]").astype("datetime64[D]")
    assert dates[0].item().weekday() == 0
    assert is_poisson(np.unique(dates, return_counts=True)[1], ([4800] * 5 + [1200] * 2) * 4)
    assert is_poisson(np.bincount(vehicles.time // HOUR % 24), 4800 * 22 * np.divide(HOURLY, sum(HOURLY)))
    assert is_poisson(np.bincount(vehicles.axles)[[2, 5]], [1200 * 22, 3600 * 22])


@pytest.mark.parametrize("upper", [None, 450])
def test_weights_are_the_stated_mixture(upper):
    vehicles = drawn(model({"upper": upper}))
    empty, loaded = (stats.truncnorm((1 - m) / s, ((upper or np.inf) - m) / s, m, s) for m, s in ((180, 30), (400, 45)))
    assert stats.kstest(vehicles.weight, lambda x: 0.3 * empty.cdf(x) + 0.7 * loaded.cdf(x)).pvalue > 1e-4
    assert vehicles.weight.max() <= (upper or np.inf)
    assert vehicles.load[:5] == pytest.approx(vehicles.gross[0] * np.divide(LORRY["shares"], 490))
    assert vehicles.behind[5:10] == pytest.approx([0, 3.2, 8.4, 9.7, 11])


def test_scattered_axles_keep_the_gross_weight():
    vehicles = drawn(model({"axle_scatter": 0.1}))
    assert np.allclose(vehicles.weight, vehicles.gross)
    assert np.log(vehicles.load[::5] / vehicles.load[1::5]).std() == pytest.approx(0.1 * 2**0.5, rel=0.01)


def test_gaps_are_those_of_a_queue_with_a_fixed_headway():
    """Tanner's headways: the share that follows is flow times least headway, and the others add an exponential."""
    found, rate = gaps(drawn(model())), 4800 / 86_400
    assert found.min() >= 24
    assert np.mean(found < 24.001) == pytest.approx(rate * (16 + 24) / 20, abs=0.004)
    assert stats.kstest(found[found > 24.001] - 24, stats.expon(scale=20 / rate).cdf).pvalue > 1e-4


@pytest.mark.parametrize("share", [0.2, 0.9, 1])
def test_no_vehicle_overlaps_another_anywhere_on_the_bridge_or_between_batches(share):
    batches = list(simulate(model(congestion=JAM | {"share": share, "duration": 37}), days=40))
    vehicles = Vehicles.joined([batch.vehicles for batch in batches])
    assert len(batches) > 1
    assert min(gaps(vehicles).min(), gaps(vehicles, 300).min()) >= 2 - 1e-6
    assert np.array_equal(vehicles.line, np.arange(len(vehicles)) + 1)


def test_congestion_has_its_share_of_time_its_gaps_and_its_cars():
    vehicles = drawn(model(congestion=JAM), days=100)
    is_slow = vehicles.speed == 2.5
    queue = 1800 * 2.5 // (0.75 * 4 + 0.25 * 16 + 4)
    assert is_slow.sum() / queue == pytest.approx(0.2 * 4800, abs=4 * (4800 * 0.2 * 0.8) ** 0.5)
    assert np.mean(vehicles.axles[is_slow] == 2) == pytest.approx(0.75, abs=0.003)
    assert np.quantile(gaps(vehicles)[is_slow[1:] & is_slow[:-1]], [0.25, 0.75]) == pytest.approx([3, 5], abs=0.02)


def test_a_scenario_multiplies_flow_mix_and_weight():
    scenarios = {"later": {"flow": 1.5, "weight": 1.1, "mix": {"lorry": 3}}}
    vehicles = drawn(model(lane={"mix": {"lorry": 1, "car": 1}}, scenarios=scenarios), scenario="later")
    assert is_poisson(np.bincount(vehicles.axles)[[2, 5]], np.array([0.25, 0.75]) * 7200 * 28)
    weights = vehicles.weight[vehicles.axles == 5]
    std = np.sqrt(0.3 * 30**2 + 0.7 * 45**2 + 0.21 * 220**2)
    assert weights.mean() == pytest.approx(1.1 * 334, abs=4 * 1.1 * std / len(weights) ** 0.5)
    assert weights.std() == pytest.approx(1.1 * std, rel=0.01)


def test_the_first_days_depend_on_the_seed_alone():
    road = read_simulation(EXAMPLE)
    short, long = drawn(road, days=3), drawn(road, days=130)
    assert np.all(np.diff(long.time) >= 0)
    assert long.time[len(short)] // DAY == short.time[0] // DAY + 3
    for name, column in long.take(slice(len(short))).columns.items():
        assert np.array_equal(column, short.columns[name])
    assert drawn(road, days=3, seed=1).time[0] != short.time[0]


def test_a_road_without_a_vehicle_gives_a_header(tmp_path):
    assert simulation_file.write_vehicles(model(lane={"flow": 1e-9}), tmp_path / "none.csv", None, None, 0) == 0
    assert (tmp_path / "none.csv").read_text().count("\n") == 1


def test_a_fit_recovers_a_known_model(tmp_path):
    drawbar = LORRY | {"spacings": [4.8, 3.6, 4.4, 1.3]}
    lane = LANE | {"hourly": HOURLY, "weekend": 0.25, "mix": {"lorry": 6, "drawbar": 3, "car": 1}, "direction": 1}
    vehicles = {"lorry": LORRY | {"axle_scatter": 0.1}, "drawbar": drawbar, "car": CAR}
    known = model(vehicles=vehicles, lanes=[lane | {"flow": 0}, lane])
    found = fitted((batch.vehicles for batch in simulate(known, days=70)), 70 * 24)
    assert [each for each in found.warnings if "too few heavy vehicles" not in each] == []  # that one may be chance
    assert len(found.vehicles) == 3
    assert found.vehicles["axles-2"].empty is None
    name, lorry = next((name, kind) for name, kind in found.vehicles.items() if kind.spacings == (3.2, 5.2, 1.3, 1.3))
    assert (lorry.empty.mean, lorry.empty.std) == pytest.approx((180, 30), abs=1.6)
    assert (lorry.loaded.mean, lorry.loaded.std) == pytest.approx((400, 45), abs=1.6)
    assert (lorry.loaded_share, lorry.axle_scatter) == pytest.approx((0.7, 0.1), rel=0.02)
    assert lorry.shares == pytest.approx(np.divide(LORRY["shares"], 490), abs=0.002)
    unused, used = found.lanes
    assert (unused.flow, used.direction, used.speed, used.gap) == (0, 1, 72, (24, 24))
    assert (used.flow, used.weekend, used.mix[name]) == pytest.approx((4800, 0.25, 0.6), rel=0.026)
    assert used.hourly == pytest.approx(np.divide(HOURLY, 0.78), rel=0.07)
    (tmp_path / "fit.toml").write_text(found.to_toml(), encoding="utf-8")
    assert read_simulation(tmp_path / "fit.toml").model_dump() == found.model_dump()


@pytest.mark.slow
def test_a_fit_to_its_own_kind_of_traffic_is_seldom_warned_of():
    """The weights are tried at up to eight places, each with a chance of 0.002 of a false alarm."""
    warned = [bool(fitted([drawn(model(), days=5, seed=seed)], 5 * 24).warnings) for seed in range(12)]
    assert sum(warned) <= stats.binom.isf(1e-4, 12, 8 * 0.002)


def test_a_fit_warns_of_a_heavy_tail_and_of_congestion_wherever_it_is_used():
    crane = LORRY | {"loaded": {"mean": 800, "std": 50}}
    road = model(
        lane={"mix": {"lorry": 2000, "crane": 1}},
        vehicles={"lorry": LORRY, "crane": crane, "car": CAR},
        congestion=JAM | {"share": 0.02},
    )
    found = fitted([drawn(road)], 28 * 24)
    for words in ("too few heavy vehicles", "on short spans", "has no congestion"):
        assert any(words in warning and "UNSAFE" in warning for warning in found.warnings)
    assert next(simulate(found, days=1)).notes == found.warnings


def test_a_fit_says_what_a_short_record_without_speeds_cannot_show():
    vehicles = drawn(model(), days=1)
    morning = vehicles.take(np.flatnonzero(vehicles.time % DAY < 6 * HOUR))
    found = fitted([replace(morning, speed=morning.speed * np.nan)], 6)
    assert found.lanes[0].flow == pytest.approx(4 * len(morning), rel=1e-3)
    assert "around the clock" in found.warnings[0]
    assert "80 km/h is assumed" in found.warnings[1]
    with pytest.raises(InputError, match="too few"):
        fitted([morning.take(slice(10))], 1)


def test_the_file_holds_the_simulated_vehicles(tmp_path):
    vehicles = drawn(read_simulation(EXAMPLE), days=2)
    for name in ("a.csv", "a.csv.gz"):
        assert simulation_file.simulate(EXAMPLE, tmp_path / name, days=2) == len(vehicles)
    assert gzip.decompress((tmp_path / "a.csv.gz").read_bytes()) == (tmp_path / "a.csv").read_bytes()
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert np.array_equal(np.array([row["time"] for row in rows], "datetime64[us]").astype(np.int64), vehicles.time)
    loads = [float(value) for row in rows for key, value in row.items() if value and key.startswith("load")]
    assert np.allclose(loads, vehicles.load, atol=0.005)
    bases = [sum(float(value or 0) for key, value in row.items() if key.startswith("spacing")) for row in rows]
    assert np.allclose(bases, vehicles.wheelbase)
    assert [is_simulation(each) for each in (EXAMPLE, tmp_path / "a.csv", tmp_path, "example:osteraa")] == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("days = 364", "days = 0", "simulation.days: must be from 1"),
        ("shares = [70, 130]", "shares = [70]", "1 spacings need 2 shares"),
        ("length = 8", "length = 4", "less than the sum"),
        ("mean = 70,", "mean = 700,", "exchanged"),
        ("upper = 35", "upper = 10", "above the loaded mean"),
        ("flow = 1200", "flow = 90000", "busiest hour"),
        ("flow = 1200", "flow = nan", "finite"),
        ("rigid-2 = 25", "rigid2 = 25", "Did you mean 'rigid-2'"),
        ("episodes = 0.2", "episodes = 100", "whole day"),
        ("gap = [4, 12]", "gap = [12, 4]", "lower end first"),
        ("weight = 1.05", "wieght = 1.05", "Did you mean 'weight'"),
        ("format = 1", "format = 2", "only format 1"),
    ],
)
def test_bad_models_are_refused_at_their_line(tmp_path, old, new, words):
    text = example("simulated-traffic")
    (tmp_path / "road.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=words) as caught:
        read_simulation(tmp_path / "road.toml")
    assert caught.value.source.endswith(f"road.toml:{text[: text.index(old)].count(chr(10)) + 1}")


@pytest.mark.parametrize(
    ("out", "options", "words"),
    [
        ("a.csv", {"scenario": "forcast"}, "Did you mean 'forecast'"),
        ("a.csv", {"days": 1.5}, "whole number"),
        ("a.csv", {"days": 300_000}, "100 million"),
        ("a.csv", {"seed": -1}, "at least 0"),
        ("a.txt", {}, "must end in"),
        ("missing/a.csv", {}, "cannot be written"),
    ],
)
def test_bad_options_leave_no_file(tmp_path, out, options, words):
    with pytest.raises(InputError, match=words):
        simulation_file.simulate(EXAMPLE, tmp_path / out, **options)
    assert not list(tmp_path.iterdir())


def test_the_command_writes_a_record_and_fits_a_model_to_it(command, tmp_path):
    assert "in 14 days" in command("simulate", EXAMPLE, "--out", "a.csv", "--days", 14).out
    (tmp_path / "fit.toml").write_text(text := command("simulate", "--fit", "a.csv").out, encoding="utf-8")
    assert text.startswith("# FITTED to")
    assert read_simulation("fit.toml").title == "Traffic model fitted to a.csv"
    assert command("simulate", EXAMPLE, "--out", "a.csv", "--days", 0).err.startswith("--days: must be")
    assert command("simulate", EXAMPLE).status == command("simulate", "--fit", "a.csv", "--days", 3).status == 2


def test_a_fitted_model_simulates_as_its_file_does(tmp_path):
    simulation_file.simulate(EXAMPLE, tmp_path / "seen.csv", days=1)
    found = simulation_file.traffic_model(tmp_path / "seen.csv")
    (tmp_path / "fit.toml").write_text(found.to_toml(), encoding="utf-8")
    simulation_file.simulate(found, tmp_path / "a.csv", days=1)
    simulation_file.simulate(tmp_path / "fit.toml", tmp_path / "b.csv", days=1)
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
