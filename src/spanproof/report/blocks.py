"""What a report is made of. Every text in a block is plain text, whichever format shows it."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from spanproof.report.mathematics import Math
from spanproof.report.symbols import Runs
from spanproof.report.tables import Table


@dataclass(frozen=True)
class Heading:
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_note: bool = False


@dataclass(frozen=True)
class Verdict:
    """The answer, boxed. `state` is the result's verdict, or 'none'. `caution` leads in the `warnings`."""

    state: str
    headline: str
    lines: Sequence[str]
    caution: str = ""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Bullets:
    entries: Sequence[str]


@dataclass(frozen=True)
class Pictures:
    """Figures side by side, as SVG, under one caption. `inches` is the width of each."""

    images: Sequence[str]
    caption: str
    inches: float
    narrow: str = ""
    """The one image again, drawn for a phone."""


@dataclass(frozen=True)
class Formula:
    """`source` is shown where there is no `math`."""

    math: Math | None
    source: str
    remark: str = ""


@dataclass(frozen=True)
class WorkedStep:
    """`value` has its unit."""

    name: str
    formula: Runs
    numbers: Runs
    value: str
    source: str


@dataclass(frozen=True)
class Steps:
    """One part of a hand calculation. `note` explains its symbols."""

    title: str
    steps: Sequence[WorkedStep]
    note: Runs


@dataclass(frozen=True)
class Listing:
    text: str


@dataclass(frozen=True)
class Signatures:
    text: str
    roles: Sequence[str]


Block = Heading | Paragraph | Verdict | Bullets | Pictures | Formula | Steps | Listing | Signatures | Table
_AS_TYPED = (Formula, Listing, Pictures)


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    footer: str
    blocks: Sequence[Block]

    def as_data(self) -> dict[str, Any]:
        return vars(self) | {"blocks": as_data(self.blocks)}


def as_data(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    return [
        {
            "kind": type(block).__name__.lower(),
            **(asdict(block) if isinstance(block, _AS_TYPED) else _glued(asdict(block))),
        }
        for block in blocks
    ]


def _glued(value: Any) -> Any:
    """With no line break between a number and its % or ±."""
    if isinstance(value, dict):
        return {key: _glued(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_glued(item) for item in value]
    return re.sub(r"(?<=\d) (?=%)|(?<=±) ", "\u00a0", value) if isinstance(value, str) else value
