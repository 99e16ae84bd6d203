"""Units. Values are held in SI. Everyday units are known here; Pint, which is slow to start, is asked for the rest."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from spanproof.errors import InputError, shorten
from spanproof.formula.parse import NUMBER

Dimension = tuple[Fraction, ...]
"""The powers of force, length, time and temperature."""


def _dimension(force: float = 0, length: float = 0, time: float = 0, temperature: float = 0) -> Dimension:
    return tuple(Fraction(power) for power in (force, length, time, temperature))


NONE = _dimension()
_MAX_POWER = 100


@dataclass(frozen=True)
class Unit:
    label: str
    factor: float
    dimension: Dimension

    @staticmethod
    def of(dimension: Dimension) -> Unit:
        """The unit in which to show a value that was not given one: built from kN and m."""
        if dimension == EVERYDAY["t"][1]:
            return parse_unit("t")
        if max(map(abs, dimension)) > _MAX_POWER:
            raise InputError(f"this raises a unit to a power over {_MAX_POWER}. Divide the value by its unit first.")
        powers = list(zip(("kN", "m", "s", "K"), dimension, strict=True))
        above = "·".join(_raised(name, power) for name, power in powers if power > 0)
        below = "".join("/" + _raised(name, -power) for name, power in powers if power < 0)
        return Unit((above or "1") + below if below else above, 1e3 ** float(dimension[0]), dimension)


PLAIN = Unit("", 1.0, NONE)


def _raised(name: str, power: Fraction) -> str:
    return name + {"1": "", "2": "²", "3": "³", "4": "⁴"}.get(str(power), f"^{float(power):g}")


def combine(a: Dimension, b: Dimension, power: Fraction | int = 1) -> Dimension:
    """The dimension of a * b**power."""
    return a if b == NONE else tuple(x + y * power for x, y in zip(a, b, strict=True))


_LARGE = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_LENGTHS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0}
_MOMENTS = {f"{p}N{name}": (force, arm) for p, force in _LARGE.items() for name, arm in _LENGTHS.items()}
EVERYDAY: dict[str, tuple[float, Dimension]] = {
    **{name: (factor, _dimension(length=1)) for name, factor in _LENGTHS.items()},
    **{f"{prefix}N": (factor, _dimension(1)) for prefix, factor in _LARGE.items()},
    **{f"{prefix}Pa": (factor, _dimension(1, -2)) for prefix, factor in _LARGE.items()},
    **{name: (force * arm, _dimension(1, 1)) for name, (force, arm) in _MOMENTS.items()},
    **dict.fromkeys(("1", "-", "year", "years", "yr", "a", "rad"), (1.0, NONE)),
    **dict.fromkeys(("K", "degC", "°C"), (1.0, _dimension(temperature=1))),  # differences of temperature
    **dict.fromkeys(("deg", "°"), (math.pi / 180, NONE)),
    "%": (1e-2, NONE),
    "‰": (1e-3, NONE),
    "microstrain": (1e-6, NONE),
    "kg": (1.0, _dimension(1, -1, 2)),
    "t": (1e3, _dimension(1, -1, 2)),
}
_AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons", "mt", "kton", "ktons"), "Write t for the metric tonne, or short_ton."),
    **dict.fromkeys(("ton_force", "force_ton"), "Write tf for the metric one, or short_ton_force."),
    **dict.fromkeys(("cycle", "cycles"), "Leave it out for a count, or write turn for an angle."),
    **dict.fromkeys(("mil", "mils"), "Write mm, or thou for a thousandth of an inch."),
    "pct": "Write %.",
    "mPa": "Write MPa, or millipascal if that is meant.",
    "Mpa": "Write MPa.",
    "mN": "Write MN or Nm, or millinewton if that is meant.",
    "Mm": "Write mm.",
    "nm": "Write Nm, or nanometer if that is meant.",
    "kn": "Write kN.",
}
_FAMILIAR = (
    *EVERYDAY,
    *("km", "dm", "μm", "um", "in", "ft", "daN", "kgf", "tf", "lb", "lbs", "lbf", "kip", "kips"),
    *("hPa", "bar", "psi", "ksi", "s", "ms", "min", "h", "Hz", "mph", "kph", "ppm"),
)
_BY_LOWER_CASE = {name.lower(): name for name in _FAMILIAR}
"""No two of these units differ by letter case alone."""
_CASE_MATTERS = re.compile(r"^(mN(m|cm|mm)?|nm|k|A)$")
"""Each may be meant as written: a metre-newton or a millinewton, a nanometre, a kip, an ampere."""
_WORD = re.compile(r"(?:[^\W\d⁰¹²³⁴-⁹]|°)+")
_FACTOR = re.compile(r"(/|[*·⋅.]|)\s*((?:[^\W\d]|°)+|[%‰]|^1|^-$)(?:(?:\^|\*\*)(-?\d(?:\.\d{1,3})?)|(-?\d))?\s*")
_QUANTITY = re.compile(rf"\s*([+-]?{NUMBER})\s*((?:[^\W\d]|[%‰°]|/|1/).*|)", re.DOTALL)


def parse_unit(label: str) -> Unit:
    spelling = unicodedata.normalize("NFKC", label).replace("−", "-").strip()
    factor, dimension, position, divided = 1.0, NONE, 0, False
    while position < len(spelling):
        match = _FACTOR.match(spelling, position) if len(spelling) <= 60 else None
        if match is None:
            raise InputError(f"cannot read the unit '{shorten(label)}'. Write it like kNm, N/mm2 or kN/m^2.")
        if divided and match[1] != "/":
            raise InputError(f"the unit '{label}' is ambiguous. Put a / before each part of the denominator.")
        divided = match[1] == "/"
        power = Fraction(match[3] or match[4] or 1) * (-1 if divided else 1)
        size, kind = EVERYDAY.get(match[2]) or _from_pint(match[2])
        if match[2] in _MOMENTS and (match[3] or match[4]):  # in kNm² and Nmm⁻² the power is the length's alone
            (force, size), kind, sign = _MOMENTS[match[2]], _dimension(length=1), -1 if divided else 1
            factor, dimension = factor * force**sign, combine(dimension, _dimension(1), sign)
        factor *= size ** float(power) if abs(power * math.log10(size)) < 300 else math.inf
        dimension = combine(dimension, kind, power)
        position = match.end()
    if not 0 < factor < math.inf:
        raise InputError(f"the unit '{label}' is too large or too small to compute with.")
    return Unit(label.strip(), factor, dimension)


def respelt_unit(label: str) -> str:
    """A unit from a table's header or an option, in its proper letter case: KNM is kNm, and N/MM2 is N/mm2.

    No bridge is measured in megametres or millipascals, so Mm is mm and mPa is MPa. Where two readings are
    plausible, as for mN and nm, none is chosen. What is no unit in any letter case is refused.
    """

    def respelt(found: re.Match[str]) -> str:
        word = unicodedata.normalize("NFKC", found[0])
        is_viscosity = word == "mPa" and re.match(r"[ ·.*]s", found.string[found.end() :])
        if word in _FAMILIAR or _CASE_MATTERS.match(word) or is_viscosity or found.string == "n":  # n is a count
            return found[0]
        return _BY_LOWER_CASE.get(word.lower(), word.lower() if len(word) > 3 and not _is_unit(word) else found[0])

    product = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])", " ", label.strip())  # as in kN-m and kip-ft
    return parse_unit(_WORD.sub(respelt, product)).label


def unit_in_header(label: str) -> str:
    """As `respelt_unit`, but what is no unit stays as written, for the message about the value that has it."""
    try:
        return respelt_unit(label)
    except InputError:
        return label.strip()


def _is_unit(label: str) -> bool:
    try:
        parse_unit(label)
    except InputError:
        return False
    return True


def split_quantity(source: str) -> tuple[float, str] | None:
    """The number and the unit's label in text like '3 m', or None if it does not start like that."""
    match = _QUANTITY.fullmatch(source.replace("−", "-")) if len(source) <= 200 else None
    return (float(match[1]), match[2].strip()) if match else None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _from_pint(name: str) -> tuple[float, Dimension]:
    if name in _AMBIGUOUS:
        raise InputError(f"the unit '{name}' is easily mistaken. {_AMBIGUOUS[name]}")
    meant = None if name in _FAMILIAR else _BY_LOWER_CASE.get(name.lower())
    unknown = InputError(f"unknown unit '{name}'. " + (f"Did you mean {meant}?" if meant else "Try kN, kNm or MPa."))
    # Pint takes any last s for a plural, and Nm for a count of yarn.
    if re.fullmatch(r".{0,2}(Nms?|Pas)", name) and not meant:
        raise InputError(f"unknown unit '{name}'. Write a product with a space, like daN m or Pa s.")
    registry = _registry()
    try:
        base = registry.Quantity(1.0, registry.get_name(name)).to_base_units()
        offset = registry.Quantity(0.0, registry.get_name(name)).to_base_units().magnitude
    except Exception:  # Pint raises errors of many unrelated types
        raise unknown from None
    powers = dict(base.dimensionality)
    mass, length, time, temperature = (powers.pop(f"[{kind}]", 0) for kind in ("mass", "length", "time", "temperature"))
    if powers or offset or meant or base.magnitude <= 0 or any(power != int(power) for power in (mass, length, time)):
        raise unknown
    return float(base.magnitude), _dimension(mass, length - mass, time + 2 * mass, temperature)
