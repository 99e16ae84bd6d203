"""The units of traffic records, in kN, m and m/s. "ton" is left out, since it has three meanings."""

from spanproof.traffic.vehicles import GRAVITY

_POUND = 0.45359237 * 9.80665 / 1000
FORCE = {
    "kN": 1.0,
    "N": 0.001,
    "t": GRAVITY,
    "tonne": GRAVITY,
    "tonnes": GRAVITY,
    "kg": GRAVITY / 1000,
    "lb": _POUND,
    "lbs": _POUND,
    "kip": 1000 * _POUND,
    "kips": 1000 * _POUND,
}
LENGTH = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "dm/s": 0.1, "ft/s": 0.3048}
