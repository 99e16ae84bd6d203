"""The compound file that an xls file is: a small file system with chains of sectors ([MS-CFB])."""

import struct
from collections.abc import Iterator, Mapping, Sequence

_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


class Compound:
    def __init__(self, data: bytes) -> None:
        shift, directory, self._small_table, following = struct.unpack_from("<30xH16xI8xI4xI", data)
        if shift not in (9, 12):
            raise ValueError
        self._data, self._size = data, 1 << shift
        count = len(data) // self._size
        tables = list(_numbers(data[76:512]))
        while following < _LAST_SECTOR and len(tables) < count:
            *more, following = _numbers(self._sector(following))
            tables += more
        used = [number for number in tables if number < _LAST_SECTOR][: 4 * count // self._size + 1]
        self._next = _numbers(b"".join(map(self._sector, used)))
        listing = self._chain(directory)
        self._entries = [struct.unpack_from("<64s52xII", listing, at) for at in range(0, len(listing) - 127, 128)]
        self.names = [name.decode("utf-16-le", "replace").partition("\0")[0] for name, _, _ in self._entries]

    def stream(self, name: str) -> bytes:
        starts, length = self._layout(name)
        return b"".join(self._data[start : start + length] for start in starts)[: self._entry(name)[1]]

    def changed(self, name: str, values: Mapping[int, int]) -> bytes:
        """The whole file, with other bytes at these places of a stream."""
        data, (starts, length) = bytearray(self._data), self._layout(name)
        for place, value in values.items():
            data[starts[place // length] + place % length] = value
        return bytes(data)

    def _entry(self, name: str) -> tuple[int, int]:
        return self._entries[self.names.index(name)][1:]

    def _layout(self, name: str) -> tuple[list[int], int]:
        """Where in the file each sector of a stream starts, and their length."""
        first, size = self._entry(name)
        if size >= _SMALL_STREAM:
            return self._starts(first), self._size
        store, chain = self._starts(self._entries[0][1]), _followed(first, _numbers(self._chain(self._small_table)))
        places = (divmod(number * _SMALL_SECTOR, self._size) for number in chain)
        return [store[sector] + offset for sector, offset in places], _SMALL_SECTOR

    def _starts(self, first: int) -> list[int]:
        return [(number + 1) * self._size for number in _followed(first, self._next)]

    def _sector(self, number: int) -> bytes:
        return self._data[(number + 1) * self._size : (number + 2) * self._size]

    def _chain(self, first: int) -> bytes:
        return b"".join(map(self._sector, _followed(first, self._next)))


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _followed(number: int, following: Sequence[int]) -> Iterator[int]:
    for _ in range(len(following) + 1):
        if number >= _LAST_SECTOR:
            return
        yield number
        number = following[number]
    raise ValueError  # the chain is a loop
