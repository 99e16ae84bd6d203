"""The unit of a mapped column, from its option and its header."""

import math
import re
from contextlib import suppress

from spanproof.errors import InputError, shorten
from spanproof.formula.units import EVERYDAY, NONE, Unit, combine, parse_unit, respelt_unit

_SPELT = {
    **dict.fromkeys(("metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("millimetre", "millimetres", "millimeter", "millimeters"), "mm"),
    **dict.fromkeys(("centimetre", "centimetres", "centimeter", "centimeters"), "cm"),
    **dict.fromkeys(("foot", "feet"), "ft"),
    "inches": "inch",
    **dict.fromkeys(("tonne", "tonnes", "ton", "tons", "mt"), "t"),
    **dict.fromkeys(("percent", "pct"), "%"),
    **{"tm": "tf m", "kipft": "kip ft", "klf": "kip/ft", "plf": "lbf/ft", "psf": "lbf/ft2", "ksf": "kip/ft2"},
}
_WORDS = {
    *(name.lower() for name, size in EVERYDAY.items() if size != (1.0, NONE)),
    *("km", "dm", "in", "inch", "ft", "yd", "dan", "kgf", "tf", "lb", "lbs", "lbf", "kip", "kips", "psi", "ksi"),
    *("s", "h", "hz", "mph", "kph"),
    *_SPELT,
}
"""Outside brackets only these count as units, since most short words are the name of some unit."""
_WORD = re.compile(r"(?:[^\W\d_²³⁴]|[%‰°])+")
_DOUBTFUL = re.compile(r"[a-z]|in|mt|tons?|pa|dan", re.IGNORECASE)
"""Each may be a symbol, a plain word, or one of several units."""
_TONS = re.compile(r"(?<![a-z])(tons?|mt)(?![a-z])", re.IGNORECASE)
_GRAVITY = 9.80665
_ACCELERATION = parse_unit("m/s2").dimension


def unit_of(header: str, key: str, stated: str | None, of_case: str | None) -> str:
    """The unit that the column's bare numbers get, or "-" if they keep that of the case."""
    readings, is_clear = _readings(header)
    if not readings:
        readings, is_clear = _inside(header), False
    if not readings:
        return stated or "-"
    if stated is None and is_clear:
        return readings[0].label
    meant = _parsed(of_case if stated in (None, "-") else stated)
    likenesses = [_likeness(each, meant, header) for each in readings] if meant else []
    if "same" in likenesses or (stated and "same as a weight" in likenesses):
        return stated or "-"
    if stated is None:
        raise InputError(
            f"the header '{shorten(header)}' may state the unit {readings[0].label}. State the column's unit, as in "
            f'--column "{shorten(key)}={shorten(header)} [UNIT]", with [-] if it has none.'
        )
    if meant and (is_clear or "of another size" in likenesses):
        raise InputError(f"the header '{shorten(header)}' contradicts the unit '{meant.label}'. Correct one of them.")
    return stated


def names_a_unit(text: str) -> bool:
    return bool(_readings(f"x {text}")[0])


def _readings(header: str) -> tuple[list[Unit], bool]:
    """The units that a header may state, and whether there is just one and no doubt of it."""
    for inside in reversed(re.findall(r"[\[(]([^\[(]+)[\])]", header)):
        inside = re.sub(r"^in\s+(?=\S)", "", inside.strip(), flags=re.IGNORECASE)
        if unit := _parsed(inside):
            return [unit], inside in ("m", "t", "N", "in") or not _DOUBTFUL.fullmatch(inside)
    text = re.sub(r"[\[(][^\[(]*[\])]|[\s_-]+\d+$", "", header.strip()).strip(" .:*")
    text = re.sub(r"[\s_]per[\s_]", "/", text, flags=re.IGNORECASE)
    text = re.sub(r"^([A-Za-z][a-z]{2,})(?=[A-Z])(?=[A-Za-z]+$)", r"\1 ", text)  # as in lengthFt
    readings, is_clear = list[Unit](), True
    for found in re.finditer(r"[\s_.,;:/-]+(?:in[\s_]+)?(?=\S)", text[-80:], re.IGNORECASE):
        end = text[-80:][found.end() :]
        if not (words := _WORD.findall(end)) or not all(word.lower() in _WORDS for word in words):
            continue
        forms = dict.fromkeys(re.sub(r"[\s_]+", joint, end) for joint in ("/", " "))
        readings += (units := list(filter(None, map(_parsed, forms))))
        is_clear &= "/" not in found[0] and not _DOUBTFUL.fullmatch(end)
        if units and len(forms) == 1:
            break
    return readings, is_clear and len(readings) == 1 and not _TONS.search(text)


def _inside(header: str) -> list[Unit]:
    """The units among a header's words after the first, as in SPAN_FT_TOTAL. The words in, s and h are too usual."""
    words = (word for word in _WORD.findall(header)[1:] if word.lower() in _WORDS - {"in", "s", "h"})
    return list(filter(None, map(_parsed, words)))


def _parsed(label: str | None) -> Unit | None:
    with suppress(InputError):
        if label and label.strip() not in ("-", "1"):
            return parse_unit(respelt_unit(_WORD.sub(lambda word: _SPELT.get(word[0].lower(), word[0]), label)))
    return None


def _likeness(reading: Unit, meant: Unit, header: str) -> str:
    """A load in tonnes is a weight, and a ton is one of three sizes."""
    tolerance = 0.11 if _TONS.search(header) else 1e-6
    if reading.dimension == meant.dimension:
        return "same" if math.isclose(reading.factor, meant.factor, rel_tol=tolerance) else "of another size"
    if combine(reading.dimension, _ACCELERATION) == meant.dimension:
        is_same = math.isclose(reading.factor * _GRAVITY, meant.factor, rel_tol=tolerance)
        return "same as a weight" if is_same else "of another size"
    return "of another kind"
