"""What is asked of every resistance model. A model knows the deck and its capacities, but no rules or probability."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from spanproof.bridge.loads.layout import Layout, TestPosition
from spanproof.bridge.resistance.capacities import CapacityValues
from spanproof.bridge.resistance.linear_limit_states import LinearLimitStates, State
from spanproof.bridge.result import Lines
from spanproof.reliability.collapse import Collapse

OUT_OF_REACH = "some place gets under a tenth of the traffic's effect from any test, as on a very short or skew span"


@dataclass(frozen=True, kw_only=True)
class ProofTest:
    positions: Sequence[TestPosition]
    shortfall: float = 1.0
    """The traffic's effect over the test's, for vehicles of the same weight, where the test falls furthest short.

    It is infinite if the test has under a tenth of the effect there."""
    governing_shortfall: float = 1.0
    """The same, but a place counts in proportion to how much it is utilised."""
    yield_lines: Lines = ()
    """Of the mechanism in the first position."""

    @property
    def layouts(self) -> list[Layout]:
        return [each.layout for each in self.positions]


class Resistance(ABC):
    """One model's view of one load case."""

    capacities: CapacityValues

    @property
    @abstractmethod
    def traffic(self) -> LinearLimitStates:
        """The margins with the vehicles wherever the model has found them worst."""

    @property
    @abstractmethod
    def test(self) -> ProofTest:
        """The layouts that prove those margins."""

    @abstractmethod
    def credited(self, layouts: Sequence[Layout]) -> LinearLimitStates:
        """What surviving these layouts shows. Where the structure's behaviour is uncertain, it is the least."""

    def strained(self, layouts: Sequence[Layout]) -> LinearLimitStates | None:
        """How these layouts may break the structure, at the most. None if that is just what they are credited with."""
        return None

    def survived(self, past: Self) -> LinearLimitStates:
        """What surviving the traffic of another load case shows. As for a test, it is the least."""
        return past.traffic

    @property
    def found(self) -> LinearLimitStates:
        """The margins that a search has found so far."""
        return self.traffic

    @property
    def is_searched(self) -> bool:
        """Whether the margins hold only near the states that have been examined."""
        return False

    def examine(self, states: Sequence[State]) -> bool:
        """Search for worse margins at these states too, and say whether there are any."""
        return False

    @property
    def upper_bounds(self) -> LinearLimitStates | None:
        """Where the margins are lower bounds."""
        return None

    @property
    def collapse(self) -> Collapse | None:
        """The finite elements' mechanism for the capacity factor."""
        return None
