"""The margins of the case that `show_model` prints, evaluated at the checker's design values."""

import math
import re
import tomllib

import spanproof as sp
from validation.second_checker.design import GRAVITY

TRAFFIC, TESTS = r"(bending|shear)_\d+", r"(bending|shear)_test_\d+"
UNITS = {"m": 1.0, "mm": 1e-3, "kN": 1.0, "kNm": 1.0, "kPa": 1.0, "MPa": 1e3, "t": 1.0}
# From kN and m to the N and mm that the functions for sections take, by a word in the argument's name.
TO_MILLIMETRES = {"area": 1e6, "width": 1e3, "depth": 1e3, "stress": 1e-3, "strength": 1e-3, "stirrups": 1e3}


class Shown:
    """Every model factor is 1, so that what remains is statics."""

    def __init__(self, text, design):
        self.design, self.tables = design, tomllib.loads(text)
        comments = re.findall(r"^((?:#.*\n)+)(\w+) = ", text, re.M)
        self.places = {name: " ".join(lines.replace("#", " ").split()) for lines, name in comments}
        self.given = {name: _value(name, value) for name, value in self.tables["variables"].items()}
        self.given |= {"steel": design.steel, "concrete": design.concrete, "dead": design.dead}
        self.given |= {"min": min, "max": max, "exp": math.exp, "yield_moment": _yield_moment}
        self.given |= {"bending_resistance": _bending, "shear_resistance": self._shear}

    def tests(self):
        """Each margin of a test as its place, and the proof load at which it is zero."""
        replace = self.tables["proof_load"]["replace"]
        return self._roots(TESTS, lambda load: _Names(self, replace, load=load))

    def credits(self):
        """Each margin of a test as its place, and the effect of a tonne of proof load in it."""
        unloaded, loaded = (_Names(self, self.tables["proof_load"]["replace"], load=load) for load in (0.0, 1.0))
        return [(self.places[name], unloaded[name] - loaded[name]) for name in self._named(TESTS)]

    def traffic(self):
        """Each margin under traffic as its place, and the factor on the design traffic at which it is zero."""
        weights = dict(
            zip(("traffic_A", "traffic_B"), (v.weight * GRAVITY for v in self.design.vehicles), strict=False)
        )
        return self._roots(TRAFFIC, lambda f: _Names(self, {}, **{k: f * w for k, w in weights.items()}))

    def _named(self, pattern):
        return [name for name in self.tables["formulas"] if re.fullmatch(pattern, name)]

    def _roots(self, pattern, names):
        unloaded, loaded = names(0.0), names(1.0)
        margins = self._named(pattern)
        slopes = {name: unloaded[name] - loaded[name] for name in margins}
        return [(self.places.get(n, ""), unloaded[n] / slopes[n] if slopes[n] > 0 else math.inf) for n in margins]

    def _shear(self, concrete_strength, edition=None, **section):
        """By the formula of 2004, whichever is named, since the checker's own resistance is by that."""
        section = _in_millimetres(section | {"concrete_strength": concrete_strength * self.design.gamma_c})
        return float(sp.shear_resistance(**section, gamma_c=self.design.gamma_c)) / 1e3


class _Names(dict):
    """Works out a formula when it is first asked for."""

    def __init__(self, shown, replace, **values):
        super().__init__(shown.given | values)
        self.formulas = shown.tables["formulas"] | replace

    def __missing__(self, name):
        self[name] = eval(self.formulas[name].replace("^", "**"), {"__builtins__": {}}, self)
        return self[name]


def _value(name, value):
    if name.startswith("theta"):
        return 1.0
    if isinstance(value, dict):
        return value.get("mean", 1.0) * _unit(value.get("unit", "t"))
    return float(value.split()[0]) * _unit(value.split()[1]) if isinstance(value, str) else value


def _unit(text):
    above, *below = (UNITS[name] ** int(power or 1) for name, power in re.findall(r"([A-Za-z]+)(\d?)", text))
    return above / math.prod(below)


def _in_millimetres(section):
    return {key: value * TO_MILLIMETRES[key.split("_")[-1]] for key, value in section.items()}


def _bending(**section):
    return float(sp.bending_resistance(**_in_millimetres(section))) / 1e6


def _yield_moment(area, yield_stress, effective_depth, concrete_strength):
    section = {"effective_depth": effective_depth, "concrete_strength": concrete_strength}
    return float(sp.yield_moment(area=area, yield_stress=yield_stress, **section))
