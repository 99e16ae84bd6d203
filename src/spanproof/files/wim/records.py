"""The account of records that cannot be read."""

import numpy as np

from spanproof.arrays import Array
from spanproof.traffic.vehicles import Vehicles

CUT = "line cut short"
NUMBER = "a field is not a number"
NO_AXLES = "no axles"
SURPLUS = "more axles than stated"


class Sieve:
    """Keeps each line under the first reason that it meets."""

    def __init__(self, lines: Array) -> None:
        self.lines = lines
        self.good = np.ones(len(lines), bool)
        self.reasons: dict[str, Array] = {}

    def drop(self, reason: str, bad: Array) -> None:
        if (bad := bad & self.good).any():
            self.good &= ~bad
            self.reasons[reason] = np.union1d(self.reasons.get(reason, self.lines[:0]), self.lines[bad])

    def parted(self, read: Vehicles) -> tuple[Vehicles, dict[str, Vehicles]]:
        """Of all that could be read: the whole records, and the remains of the others by their reason."""
        if not self.reasons:
            return read, {}
        remains = {why: read.take(np.flatnonzero(np.isin(read.line, lines))) for why, lines in self.reasons.items()}
        return read.take(np.flatnonzero(np.isin(read.line, self.lines[self.good]))), remains
