"""The load effects of a record. The fields are the keys of the JSON result."""

from dataclasses import dataclass
from typing import Any, Literal

from spanproof.fitting.result import Annual, Block, Gap, Maximum
from spanproof.plain import as_json
from spanproof.traffic.account import Records
from spanproof.traffic.peaks import Governing


@dataclass(frozen=True, kw_only=True)
class Peak(Maximum):
    """A block's maximum, with its moment and the vehicles that do most."""

    time: str
    vehicles: tuple[Governing, ...]


@dataclass(frozen=True, kw_only=True)
class Source:
    name: str
    format: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Traffic:
    format: int = 1
    kind: Literal["traffic"] = "traffic"
    version: str
    seed: int
    title: str
    files: tuple[Source, ...]
    simulated: bool
    effect: str
    unit: str
    block: Block
    maxima: tuple[Peak, ...]
    annual: Annual | None
    load_model_1: float | None
    """Its characteristic effect on the same lanes; None if none of them has a weight."""
    lanes: dict[str, float]
    """Those with vehicles, and their weights."""
    records: Records
    gaps: tuple[Gap, ...]
    days_per_year: float
    threshold: float | None
    influence: tuple[tuple[float, float], ...]
    options: dict[str, Any]
    """Those that were given."""
    warnings: tuple[str, ...]
    critical_warnings: tuple[str, ...] = ()
    """Those of the warnings by which the result may be too low."""

    def to_dict(self) -> dict[str, Any]:
        """What `spanproof traffic --json` prints."""
        return as_json(self)
