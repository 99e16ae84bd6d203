import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanproof.structure.influence import Influence
from spanproof.traffic import crossing
from spanproof.traffic.bounds import Ceiling
from spanproof.traffic.crossing import hourly_peaks, on_bridge
from spanproof.traffic.effects import influence_for
from spanproof.traffic.vehicles import GRAVITY, HOUR, SECOND, Vehicles

START = 490_000 * HOUR
MOMENT, SHEAR = (influence_for([10], effect).influence for effect in ("midspan-moment", "left-shear"))
CONTINUOUS = [
    MOMENT,
    influence_for([8, 12, 8], "midspan-moment").influence,
    influence_for([8, 12], "support-moment").influence,
]
LINES = [
    *CONTINUOUS,
    SHEAR,
    influence_for([8, 12], "shear", at=5, ends="clamped").influence,
    Influence.through([0, 3, 3, 7], [-1, 2, -2, 1]),
    Influence.through(np.linspace(0, 20, 1000), np.sin(np.linspace(0, 20, 1000))),
]


def traffic(*rows):
    """Each row has seconds from START, speed, direction, axle loads and spacings."""
    seconds, speed, direction, loads, spacings = zip(*rows, strict=True)
    unused = np.ones(len(rows), np.int8)
    return Vehicles(
        time=START + np.rint(np.array(seconds) * SECOND).astype(np.int64),
        speed=np.array(speed, float),
        direction=np.array(direction, np.int8),
        axles=np.array([len(each) for each in loads], np.int16),
        load=np.concatenate(loads).astype(float),
        behind=np.concatenate([np.cumsum([0.0, *each]) for each in spacings]),
        **dict.fromkeys(("lane", "length", "gross", "line", "source"), unused),
    )


def peaks(vehicles, line, weights=1.0, hours=(0, 3)):
    """Also checks that the vehicles named add up to each peak."""
    weights = np.broadcast_to(weights, len(vehicles))
    found = hourly_peaks(vehicles, weights, line, *(START + hour * HOUR for hour in hours))
    assert (found.time // HOUR * HOUR == found.hour).all()
    for time, value in zip(found.time, found.value, strict=True):
        assert on_bridge(vehicles, weights, line, time)[1].sum() == pytest.approx(value, rel=1e-9, abs=1e-5)
    return found


def stepped(vehicles, weights, line, seconds):
    total = np.zeros(len(seconds))
    for axle, own in enumerate(np.repeat(np.arange(len(vehicles)), vehicles.axles)):
        x = vehicles.speed[own] * (seconds - (vehicles.time[own] - START) / SECOND) - vehicles.behind[axle]
        on = (x > -1) & (x < line.length + 1)
        total[on] += line(line.length - x[on] if vehicles.direction[own] else x[on], weights[own] * vehicles.load[axle])
    return total


def test_no_grid_misses_the_peak():
    tandem = traffic((1, 23.7, 0, [300, 300], [1.2]))
    assert peaks(tandem, SHEAR).value == pytest.approx([564], rel=1e-12)
    assert peaks(tandem, MOMENT).value == pytest.approx([1320], rel=1e-12)


@pytest.mark.parametrize(("direction", "expected", "front"), [(0, 130, 4), (1, 110, 0)])
def test_direction_matters(direction, expected, front):
    vehicle = traffic((1, 23.7, direction, [50, 100], [4]))
    found = peaks(vehicle, SHEAR)
    assert found.value == pytest.approx([expected], rel=1e-12)
    assert np.concatenate(on_bridge(vehicle, np.ones(1), SHEAR, found.time[0])) == pytest.approx([0, expected, front])


def test_the_last_record_counts():
    rows = [(1, 20, 0, [5, 5], [2.5]), (9, 20, 0, [5, 5], [2.5]), (20, 20, 0, [10 * GRAVITY] * 2, [6])]
    assert peaks(traffic(*rows), MOMENT).value == pytest.approx([245.25], rel=1e-12)


def test_a_crossing_is_shared_between_hours():
    vehicle = traffic((3599.9, 20, 0, [100], []))
    assert peaks(vehicle, MOMENT).value == pytest.approx([100, 250])
    assert peaks(vehicle, SHEAR, hours=(1, 2)).value == pytest.approx([80])
    assert peaks(traffic((0, 0.001, 0, [100], [])), MOMENT).value == pytest.approx([180, 250, 140])


def test_hours_without_traffic_have_no_peak():
    vehicles = traffic((5, 20, 0, [10], []), (7200, 20, 0, [100], []))
    found = peaks(vehicles, SHEAR)
    assert list(found.hour) == [START, START + 2 * HOUR]
    assert found.value == pytest.approx([10, 100])
    assert len(peaks(vehicles, SHEAR, hours=(1, 2)).hour) == len(peaks(vehicles.take(slice(0)), SHEAR).hour) == 0


def test_axles_on_both_ends_of_a_strip_count_in_full():
    strip = Influence.through([0, 1.4], [1, 1])
    assert peaks(traffic((1, 23.7, 1, [10, 70, 80], [3.3, 1.4])), strip).value == pytest.approx([150])


def test_traffic_that_only_relieves_gives_0():
    assert peaks(traffic((1, 20, 0, [100], [])), SHEAR, weights=-1.0).value == pytest.approx([0])


@st.composite
def rows(draw):
    loads = draw(st.lists(st.integers(1, 150), min_size=1, max_size=5))
    spacings = [draw(st.floats(0.6, 7)) for _ in loads[1:]]
    entry = draw(st.sampled_from([3598, 3599.5, 3600]) | st.floats(3597, 3602))
    return entry, draw(st.floats(5, 35)), draw(st.integers(0, 1)), loads, spacings


@pytest.mark.slow
@pytest.mark.parametrize("line", LINES)
@given(st.lists(st.tuples(rows(), st.sampled_from([1, 1, 0.4, 0, -0.7])), min_size=1, max_size=6))
def test_a_fine_time_step_comes_up_to_the_peak_from_below(line, drawn):
    drawn = sorted(drawn)
    vehicles, weights = traffic(*(row for row, _ in drawn)), np.array([weight for _, weight in drawn], float)
    found = peaks(vehicles, line, weights)
    seconds = np.arange(3596.9, 3614, 1e-3) + 1e-4 * np.pi
    effect = stepped(vehicles, weights, line, seconds)
    for hour, value, time in zip(found.hour, found.value, found.time, strict=True):
        assert effect[seconds // 3600 == (hour - START) // HOUR].max() <= value + 1e-6
        if line in CONTINUOUS:
            assert stepped(vehicles, weights, line, np.array([time - START]) / SECOND) == pytest.approx(
                [value], abs=0.1
            )
    assert not effect[~np.isin(START + (seconds // 3600).astype(np.int64) * HOUR, found.hour)].any()


@pytest.mark.parametrize("line", LINES)
def test_pruning_and_batches_lose_no_peak_in_a_queue(line, monkeypatch):
    rng = np.random.default_rng(0)
    entries, counts = 3540 + np.sort(rng.uniform(0, 120, 150)), rng.integers(1, 6, 150)
    vehicles = traffic(
        *(
            (entry, rng.uniform(3, 8), rng.integers(2), rng.uniform(5, 100, count), rng.uniform(1, 5, count - 1))
            for entry, count in zip(entries, counts, strict=True)
        )
    )
    weights = rng.choice([1, 0.5, -0.3], 150)
    monkeypatch.setattr(crossing, "_AXLES_AT_ONCE", 200)
    found = peaks(vehicles, line, weights)
    seconds = np.arange(3540, 3680, 2e-3)
    effect = stepped(vehicles, weights, line, seconds)
    below = np.array([effect[seconds < 3600].max(), effect[seconds >= 3600].max()])
    assert (below <= found.value + 1e-6).all()
    # Beside a jump, a peak may last less than a step. So look again at each microsecond around its time.
    around = [(time - START + np.arange(-3, 4)) / SECOND for time in found.time]
    near = [stepped(vehicles, weights, line, each).max() for each in around]
    assert near == pytest.approx(found.value, abs=0.1)


@pytest.mark.parametrize("line", LINES)
def test_no_vehicle_exceeds_its_bound(line):
    rng = np.random.default_rng(0)
    vehicles = traffic(*((3600 * n, 20, n % 2, rng.uniform(5, 100, 4), rng.uniform(0.6, 7, 3)) for n in range(100)))
    weights = rng.choice([1, -1.0], 100)
    exact = hourly_peaks(vehicles, weights, line, START, START + 100 * HOUR).value
    assert (exact <= Ceiling(line).of_vehicles(vehicles, weights) + 1e-9).all()
