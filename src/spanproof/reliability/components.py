"""Several like components or cross-sections, stated once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, listed
from spanproof.errors import InputError, at, shorten

MAX_COMPONENTS = 100


@dataclass(frozen=True, kw_only=True)
class Components:
    """`count` components in series. Each has its own value of the variables named here, and shares all others.

    A `correlated` variable has `{"rho": r}`, the correlation of its normals in any two components, or
    `{"length": l}`, for exp(−d / l) at a distance d. Distances follow from `spacing` or `positions`, in the unit
    of the lengths. `constants` gives further names, each with one value for each component.
    """

    count: int
    independent: Sequence[str] = ()
    correlated: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    constants: Mapping[str, Sequence[float | str]] = field(default_factory=dict)
    spacing: float | None = None
    positions: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", errors.whole_number(self.count, "count", low=1, high=MAX_COMPONENTS))
        with at("independent"):
            object.__setattr__(self, "independent", names_listed(self.independent))
        if self.spacing is not None and self.positions is not None:
            raise InputError("give either spacing or positions.", ("positions",))
        if self.spacing is not None:
            _positive(self.spacing, "spacing")
        if self.positions is not None:
            listed = enumerate(self._one_each(self.positions, "positions"))
            object.__setattr__(self, "positions", tuple(errors.number(x, "positions", i) for i, x in listed))
        with at("correlated"):
            entries = errors.table(self.correlated).items()
            object.__setattr__(self, "correlated", {name: self._checked(name, entry) for name, entry in entries})
        with at("constants"):
            entries = errors.table(self.constants).items()
            object.__setattr__(self, "constants", {name: self._one_each(each, str(name)) for name, each in entries})

    def _one_each(self, values: object, place: str) -> tuple[float | str, ...]:
        if (given := listed(values, self.count)) is None or len(given) != self.count:
            raise InputError(
                f"expected a list of {self.count}, one for each component, got {shorten(repr(values))}.", (place,)
            )
        return tuple(given)

    def _checked(self, name: str, entry: object) -> dict[str, float]:
        with at(errors.text(name)):
            if name in self.independent:
                raise InputError("it is listed as independent too. Remove one of the two.")
            stated = errors.table(entry, ("rho", "length"))
            if len(stated) != 1:
                raise InputError("give either rho or length, as in { rho = 0.6 }.")
            if "rho" in stated:
                return {"rho": errors.number(stated["rho"], "rho", low=0, high=1)}
            if self.spacing is None and self.positions is None:
                raise InputError("a length needs the components' spacing or positions. Add one.", ("length",))
            return {"length": _positive(stated["length"], "length")}

    def _correlation(self, name: str) -> Array:
        """Of a variable's normals, between the components."""
        stated = self.correlated.get(name, {"rho": float(name not in self.independent)})
        if "rho" in stated:
            return np.where(np.eye(self.count, dtype=bool), 1.0, stated["rho"])
        with np.errstate(over="ignore", invalid="ignore"):
            places = np.array(self.positions or np.arange(self.count), float)
            distances = np.abs(places[:, None] - places) * (self.spacing or 1.0)
            matrix: Array = np.exp(-distances / stated["length"])
        return np.where(matrix < 1e-12, 0.0, matrix)

    def _chosen(self, components: object) -> list[int]:
        """The numbers, from 1, of all components, of the first so many, or of those listed."""
        if components is None:
            return list(range(1, self.count + 1))
        if not isinstance(components, list | tuple):
            return list(range(1, errors.whole_number(components, low=1, high=self.count) + 1))
        numbers = [errors.whole_number(each, index, low=1, high=self.count) for index, each in enumerate(components)]
        if not numbers or len(set(numbers)) < len(numbers):
            raise InputError("list at least one component, and each only once.")
        return numbers


def names_listed(names: object) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise InputError(f'expected a list of names, like ["a", "b"], got {shorten(repr(names))}.')
    return tuple(errors.text(name, index) for index, name in enumerate(names))


def _positive(value: object, place: str) -> float:
    if (number := errors.number(value, place)) <= 0:
        raise InputError(f"must be above 0, got {number:g}.", (place,))
    return number
