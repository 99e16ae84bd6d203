"""Records whose fields stand at fixed places. They are read as arrays of bytes, never line by line."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanproof.arrays import Array
from spanproof.files.tables.times import CENTURY, full_year, moments
from spanproof.files.wim.records import CUT, NO_AXLES, NUMBER, SURPLUS, Sieve
from spanproof.files.wim.units import FORCE, LENGTH, SPEED
from spanproof.traffic.account import MISSING_HOUR, QUIET_HOUR
from spanproof.traffic.vehicles import NO_DIRECTION, NO_LANE, NO_TIME, Batch, Vehicles

_BLANK, _ZERO = ord(" "), ord("0")
_STATED = ("speed", "gross", "length")
"""A record can do without these."""
_CLOCK = ("year", "month", "day", "hour", "minute", "second", "tick")
_MARKS = {"m": MISSING_HOUR, "d": QUIET_HOUR}
"""What FHWA records have in place of a vehicle's class."""
_FIXED_LINE = re.compile(rb"[0-9 ]{12}")


@dataclass(frozen=True, kw_only=True)
class Layout:
    fields: dict[str, tuple[int, int]]
    """First and last column, from 1."""
    head: int
    """Columns before the first axle."""
    axle: tuple[int, int, int]
    """Widths of the load, of what is skipped, and of the spacing."""
    most_axles: int
    directions: dict[int, int]
    kn: float
    m: float
    speed: float
    resolution: float
    notes: tuple[str, ...] = ()


def _fields(**widths: int) -> dict[str, tuple[int, int]]:
    """From the widths of fields that follow one another."""
    ends = np.cumsum(list(widths.values())).tolist()
    return {name: (end - widths[name] + 1, end) for name, end in zip(widths, ends, strict=True) if name[0] != "_"}


def _decimetres(year: int, count: int, axle: tuple[int, int, int], most: int, left: int) -> Layout:
    clock = {"day": 2, "month": 2, "year": year, "hour": 2, "minute": 2, "second": 2, "tick": 2}
    fields = _fields(_id=4, **clock, speed=3, gross=4, length=3, axles=count, direction=1, lane=1)
    return Layout(
        fields=fields,
        head=fields["lane"][1] + 3,
        axle=axle,
        most_axles=most,
        directions={left: 0, left + 1: 1},
        kn=100 * FORCE["kg"],
        m=0.1,
        speed=0.1,
        resolution=0.01,
    )


LAYOUTS = {
    "castor": _decimetres(2, 1, (3, 0, 2), 9, left=1),
    "bedit": _decimetres(2, 2, (3, 0, 3), 20, left=0),
    "ditis": _decimetres(4, 2, (3, 3, 3), 20, left=1),
    "mon": Layout(
        fields=_fields(
            **{"_id": 9, "day": 2, "month": 2, "year": 4, "hour": 2, "minute": 2, "tick": 5, "axles": 2},
            **{"_groups": 2, "gross": 6, "speed": 3, "length": 5, "lane": 1, "direction": 1},
        ),
        head=50,
        axle=(5, 0, 5),
        most_axles=99,
        directions={0: 0, 1: 1},
        kn=FORCE["kg"],
        m=LENGTH["mm"],
        speed=SPEED["km/h"],
        resolution=0.001,
    ),
    "fhwa": Layout(
        fields=_fields(_site=9, direction=1, lane=1, year=4, month=2, day=2, hour=2, _class=5, gross=6, axles=2),
        head=34,
        axle=(5, 0, 4),
        most_axles=99,
        directions={code: int(code > 4) for code in range(1, 9)},
        kn=FORCE["lb"],
        m=LENGTH["ft"] / 10,
        speed=np.nan,
        resolution=3600.0,
        notes=("FHWA directions 1 to 4 enter at the left, and 5 to 8 at the right.",),
    ),
}


def _columns(data: Array, starts: Array, ends: Array, width: int) -> Array:
    """So many bytes from each start, one row a column, and blank past the end."""
    windows = sliding_window_view(data, width).view(f"V{width}")[:, 0]
    cells = windows[starts].view(np.uint8).reshape(-1, width)
    if len(short := np.flatnonzero(ends - starts < width)):
        cells[short] = np.where(np.arange(width) < (ends - starts)[short, None], cells[short], _BLANK)
    return np.ascontiguousarray(cells.T)


def _integer(columns: Array) -> tuple[Array, Array]:
    """The value, and whether the field is blanks followed by digits."""
    digits = columns - np.uint8(_ZERO)
    is_digit = digits < 10
    good = is_digit[-1] & (is_digit[:-1] & is_digit[1:] | (columns[:-1] == _BLANK)).all(axis=0)
    digits *= is_digit
    value = digits[0].astype(np.int32)
    for digit in digits[1:]:
        value *= 10
        value += digit
    return value, good


def read_block(block: bytes, first_line: int, source: int, format: str) -> tuple[Batch, int]:
    """The records, and the number of lines."""
    layout = LAYOUTS[format]
    weight, step = layout.axle[0], sum(layout.axle)
    if not block.isascii():
        block = block.decode().encode("ascii", "replace")
    data = np.frombuffer(block + b"\n" * (not block.endswith(b"\n")) + b" " * (layout.head + 2 * step), np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    count = len(ends)
    starts, lines = np.append(0, ends[:-1] + 1), first_line + np.arange(count)
    head = _columns(data, starts, ends, layout.head)
    sieve = Sieve(lines)
    for place in np.flatnonzero((head <= _BLANK).all(axis=0)):
        sieve.good[place] = bool(block[starts[place] : ends[place]].strip())
    is_mark = np.zeros(count, bool)
    if format == "fhwa":
        sieve.drop("not a weight record", head[0] | 32 != ord("w"))
        has_no_axles = np.isin(head[32:34], (_BLANK, _ZERO)).all(axis=0)
        for letter, reason in _MARKS.items():
            is_so = sieve.good & has_no_axles & (head[21:23] | 32 == ord(letter)).any(axis=0)
            sieve.drop(reason, is_so)
            is_mark |= is_so
    sieve.drop(CUT, ends - starts < layout.head)
    is_record = sieve.good.copy()
    field = {name: np.zeros(count, np.int32) for name in ("minute", "second", "tick")}
    field |= {name: np.full(count, np.nan) for name in _STATED}
    is_number = {name: np.ones(count, bool) for name in _CLOCK}
    for name, (first, last) in layout.fields.items():
        field[name], is_number[name] = _integer(head[first - 1 : last])
        if name in _STATED and not is_number[name].all():
            field[name] = np.where(is_number[name], field[name], np.nan)
    # A line whose fields have slipped must not pass for a vehicle. Its gross weight is what would show that.
    first, last = layout.fields["gross"]
    sieve.drop(NUMBER, ~(is_number["gross"] | (head[first - 1 : last] == _BLANK).all(axis=0)) | ~is_number["axles"])
    # BTLS counts years from 0 even where the field has room for four digits.
    short = field["year"] < 100
    year = np.where(short, full_year(field["year"]), field["year"])
    micro = field["second"].astype(np.int64) * 10**6 + field["tick"].astype(np.int64) * round(layout.resolution * 1e6)
    time, real = moments(year, field["month"], field["day"], field["hour"], field["minute"], micro)
    real &= np.all([is_number[name] for name in _CLOCK], axis=0)
    directions = np.array([layout.directions.get(code, NO_DIRECTION) for code in range(10)], np.int8)
    direction = np.where(is_number["direction"], directions[field["direction"]], np.int8(NO_DIRECTION))
    axles = field["axles"]
    sieve.drop(NO_AXLES, axles < 1)
    sieve.drop("more axles than the format holds", axles > layout.most_axles)
    after = starts + layout.head + axles * step
    sieve.drop(CUT, ends < after - step + weight)
    sieve.drop(SURPLUS, _integer(_columns(data, np.minimum(after, ends), ends, weight))[0] > 0)
    if format == "castor":
        # BTLS writes a spacing of 10 m or more with three digits, which pushes the line past its 77 columns.
        tail = _columns(data, np.minimum(starts + 74, ends), ends, 5)
        is_whole = _integer(tail[:3])[1] & _integer(tail[3:])[1]
        is_shifted = (tail[3:] != _BLANK).any(axis=0) & ~is_whole
        sieve.drop("a field is too wide for the format", is_shifted)
        axles = np.where(is_shifted, 1, axles)

    kept = np.flatnonzero(is_record | is_mark)
    room = (ends - starts - layout.head + step - weight) // step
    counts = np.maximum(np.minimum(axles, room)[kept], 1).astype(np.int64)
    fronts = np.cumsum(counts) - counts
    places = np.repeat(starts[kept] + layout.head - fronts * step, counts) + np.arange(counts.sum()) * step
    cells = _columns(data, np.minimum(places, ends[-1]), np.repeat(ends[kept], counts), step)
    (load, good), (spacing, spaced) = _integer(cells[:weight]), _integer(cells[step - layout.axle[2] :])
    spaced[fronts + counts - 1] = True
    run = np.cumsum(spacing, dtype=np.int64) - spacing
    behind = (run - np.repeat(run[fronts], counts)) * layout.m
    if not (good & spaced).all():
        bad = np.zeros(count, bool)
        bad[np.repeat(kept, counts)[~(good & spaced)]] = True
        sieve.drop(NUMBER, bad)
        unspaced = np.cumsum(~spaced) - ~spaced
        behind[unspaced > np.repeat(unspaced[fronts], counts)] = np.nan
    read = Vehicles(
        time=np.where(real, time, NO_TIME)[kept],
        speed=field["speed"][kept] * layout.speed,
        direction=direction[kept],
        lane=np.where(is_number["lane"], field["lane"], NO_LANE)[kept].astype(np.int8),
        length=field["length"][kept] * layout.m,
        gross=field["gross"][kept] * layout.kn,
        line=lines[kept],
        source=np.full(len(kept), source, np.int32),
        axles=counts.astype(np.int16),
        load=np.where(good, load * layout.kn, np.nan),
        behind=behind,
    )
    vehicles, remains = sieve.parted(read)
    batch = Batch(
        vehicles=vehicles,
        unreadable=sieve.reasons,
        remains=remains,
        format=format,
        resolution=layout.resolution,
        notes=layout.notes + (CENTURY,) * bool((short & real & sieve.good).any()),
    )
    return batch, count


def recognise(sample: bytes) -> list[str]:
    """The formats that fit these lines about as well as any. A true record's axles add up to its gross weight."""
    if not _FIXED_LINE.search(sample):
        return []
    read, sound = {}, {}
    for format in LAYOUTS:
        batch = read_block(sample, 1, 0, format)[0]
        vehicles, marks = batch.vehicles, [batch.remains[why] for why in _MARKS.values() if why in batch.remains]
        is_sound = abs(vehicles.weight - vehicles.gross) < 0.1 * vehicles.gross
        is_placed = (vehicles.time != NO_TIME) & (vehicles.direction != NO_DIRECTION)
        read[format] = int((is_placed | is_sound).sum() + sum((each.time != NO_TIME).sum() for each in marks))
        sound[format] = int(is_sound.sum())
    score = sound if max(sound.values()) > max(read.values()) / 2 else read
    records = sum(bool(line.strip()) for line in sample.split(b"\n"))
    return [format for format in LAYOUTS if score[format] > max(score.values()) / 2 and read[format] > records / 5]
