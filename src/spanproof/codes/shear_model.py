"""The model factor of the shear resistance without stirrups: a test's strength over the formula's prediction."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from spanproof import errors
from spanproof.errors import InputError, shorten

SOURCE = (
    "The model factor for shear is fitted by depth to 393 tests on beams without stirrups, compiled by Sarkhosh "
    "(2014), and that it holds for slabs is assumed."
)


class DepthGroup(NamedTuple):
    """The lognormal of a group of tests. `depth` is the geometric mean of their effective depths, in mm."""

    depth: float
    mean: float
    cov: float


def model_factor(effective_depth_mm: float, edition: int = 2023) -> tuple[float, float]:
    """The mean and the coefficient of variation of a lognormal factor on `shear_resistance` of this edition.

    The factor belongs to the concrete's actual strength and no partial factor. For 2023 it belongs to Eq. (8.27)
    without the minimum, with D_lower = 16 mm. Both figures are continuous in the depth.
    """
    if (depth := errors.number(effective_depth_mm, "effective_depth_mm")) < 5:
        raise InputError(f"{depth:g} mm is too thin for a member. Give the depth in mm.", ("effective_depth_mm",))
    if edition not in (2004, 2023):
        raise InputError(f"must be the number 2004 or 2023, got {shorten(repr(edition))}.", ("edition",))
    fitted = _editions()[str(int(edition))]
    return at_depth(depth, [DepthGroup(**row) for row in fitted["groups"]], fitted["size_exponent"])


def at_depth(depth: float, groups: Sequence[DepthGroup], size_exponent: float) -> tuple[float, float]:
    """Linear in log depth between the groups. Beyond the deepest group, the mean goes as depth ** size_exponent."""
    depths, means, covs = np.transpose(groups)
    mean, cov = (np.interp(np.log(depth), np.log(depths), values) for values in (means, covs))
    return float(mean * max(depth / depths[-1], 1) ** size_exponent), float(cov)


@cache
def _editions() -> dict[str, Any]:
    return tomllib.loads((files("spanproof.codes") / "shear_model.toml").read_text(encoding="utf-8"))
