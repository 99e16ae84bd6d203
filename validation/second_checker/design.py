"""Design strengths and loads, from the data of the Danish rules."""

import math
import tomllib
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import spanproof as sp

RULES = tomllib.loads(sp.rules("denmark"))
GRAVITY, WHEEL_LENGTH, WHEEL_WIDTH = (RULES["traffic"][key] for key in ("gravity", "wheel_length", "wheel_width"))


@dataclass(frozen=True)
class Vehicle:
    """`offsets` are the axles' distances from the first, and `loads` their design loads. Its weights are in tonnes."""

    offsets: np.ndarray
    loads: np.ndarray
    width: float
    mean: float
    std: float
    per_year: float
    is_slow: bool

    @property
    def track(self):
        return self.width - WHEEL_WIDTH

    @property
    def weight(self):
        return self.loads.sum() / GRAVITY

    def rare_weight(self, beta):
        """The weight, with its dynamic and model factors, that a year exceeds with the probability of this β."""
        model = RULES["uncertainty"]["models"]["3"]
        u = np.linspace(-6, 6, 61)
        density = np.exp(-(u**2) / 2) / np.exp(-(u**2) / 2).sum()
        supplement = 0 if self.is_slow else model["dynamic"]["supplement"] / GRAVITY / self.mean
        factors = np.outer(1 + model["traffic"]["cov"] * u, 1 + supplement * (1 + u))

        def exceeded(weight):
            return density @ -np.expm1(-self.per_year * ndtr((self.mean - weight / factors) / self.std)) @ density

        return brentq(lambda weight: exceeded(weight) - ndtr(-beta), self.mean, 5 * self.mean)


class Design:
    """`steel`, `concrete`, `dead` and `vehicles` are design values. `dead_alone` is that with no traffic."""

    def __init__(self, case):
        bridge, factors = case.bridge, RULES["factors"]
        consequence = factors["consequence"][bridge["consequence_class"]]
        control = factors["control"][bridge.get("control_class", "normal")]
        alone, mixed = factors["combinations"]["6.10a"], factors["combinations"]["6.10b"]
        self.gamma_c = factors["concrete"] * control
        self.steel = 1e3 * RULES["steel"][bridge["steel"]]["characteristic"] / (factors["steel"] * control)
        self.concrete = 1e3 * _fractile(**RULES["concrete"][bridge["concrete"]]) / self.gamma_c
        self.dead = consequence * mixed["dead"] * bridge["dead_load"]
        self.dead_alone = consequence * alone["dead"] * bridge["dead_load"]

        passage, factor = RULES["passages"][case.passage], consequence * mixed["traffic"]
        self.vehicles = [_vehicle(case, case.vehicle, factor, passage["slow"])]
        if passage["beside"] and bridge.get("vehicle_b", True):
            self.vehicles.append(_vehicle(case, _beside(case), factor, False))


def _fractile(mean, cov):
    spread = math.sqrt(math.log(1 + cov**2))
    return mean * math.exp(ndtri(RULES["uncertainty"]["fractile"]) * spread - spread**2 / 2)


def _own(case):
    return {own.get("name", own.get("class")): own for own in case.document.get("vehicles", [])}


def _beside(case):
    """Class 80 stands in for class 50 until the case gives its axles."""
    if isinstance(case.vehicle, int) and case.vehicle < 50:
        return case.vehicle
    return 50 if 50 in _own(case) else 80


def _vehicle(case, name, factor, is_slow):
    facts = RULES["classes"].get(str(name), {}) | _own(case).get(name, {})
    axles, road = np.array(facts["axles"], float), RULES["traffic"]["roads"].index(case.bridge["road"])
    mean = facts.get("mean", axles.sum())
    if isinstance(name, str):
        std, per_year = facts.get("weight_std", min(5, mean / 10)), facts.get("per_year", 1)
    else:
        like = RULES["classes"][str(max(name, 50))]
        std, per_year = like["std"] / like["mean"] * mean, like["per_year"][road]
    characteristic = mean - std * ndtri(-math.log(RULES["traffic"]["fractile"]) / per_year)
    weight = factor * (1 if is_slow else _dynamic(min(case.spans))) * characteristic * GRAVITY
    offsets = np.cumsum([0, *facts["spacings"]])
    return Vehicle(offsets, weight * axles / axles.sum(), facts["width"], mean, std, per_year, is_slow)


def _dynamic(span):
    rule = RULES["dynamic"]
    return rule["long"] if span > rule["end"] else rule["short"] - max(span - rule["start"], 0) / rule["fall"]
