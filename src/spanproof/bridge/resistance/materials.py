"""A bridge's steel, concrete, dead load and model factor for shear: as random variables, and as design values."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spanproof.assessment.tables import variable_from
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.description.rule_set import ASSUMED_SHEAR, Grade, Knowledge, Material, Rules, StochasticModel
from spanproof.codes import shear_model
from spanproof.errors import InputError, at, table
from spanproof.probability.variables import Lognormal
from spanproof.schema import choice, quantity

_NUMBERED = re.compile(r"\s*(\d{1,9}(?:\.\d+)?)\s*([^\d\s].*)")
_PLAUSIBLE = {"steel": (150, 2000), "concrete": (4, 120), "tendon": (700, 2300)}


class Materials:
    """Characteristic strengths are in MPa."""

    def __init__(self, bridge: Bridge, rules: Rules, model: StochasticModel) -> None:
        self._rules, self.variables, self.formulas = rules, dict[str, Any](), dict[str, str]()
        factors, self._is_published = rules.factors, bridge.mechanisms == "published"
        self._diameters = bridge.diameters
        self.consequence = choice(bridge.consequence_class, factors.consequence, "consequence_class")
        self.k_fi = factors.consequence[self.consequence]
        with at("control_class"):
            self.control = _control(bridge.control_class, factors.control)
        self.gamma_s, self.gamma_c = factors.steel * self.control, factors.concrete * self.control
        with at("uncertainty"):
            self._knowledge = _knowledge(bridge.uncertainty, rules.uncertainty.knowledge)
        with at("steel"):
            self.fyk = self._strength("steel", "fy", "I_s", bridge.steel, model.steel)
        with at("concrete"):
            self.fck = self._strength("concrete", "fc", "I_c", bridge.concrete, model.concrete)
        self.fpk: float | None = None
        if tendons := bridge.girders and bridge.girders.tendons:
            with at("girders", "tendons", "strength"):
                if not isinstance(tendons.strength, Mapping):
                    raise InputError("the rules have no grades of tendon. Give { mean, cov, characteristic } in MPa.")
                self.fpk = self._strength("tendon", "fp", "I_p", tendons.strength, model.steel)
            if tendons.prestress > self.fpk:
                cause = f"is above the tendons' characteristic strength of {self.fpk:.4g} MPa. Give it after losses."
                raise InputError(cause, ("girders", "tendons", "prestress"))
        self.local = {"bending": 0.0, "shear": 0.0}
        """By kind of failure: the cov of the factor that each place has for itself."""
        if bridge.girders:
            self._split("I_s", "bending", rules.uncertainty.local.bending)
        self._model_of_shear(bridge)
        dead = bridge.dead_load or 0.0
        self.variables["G"] = _variable("normal", dead, "Dead load", cov=model.dead.cov, unit="kPa")
        self.formulas["dead"] = "G"
        if model.dead.model:
            self.variables["I_G"] = _variable("normal", 0, "Dead load model", std=model.dead.model * dead, unit="kPa")
            self.formulas["dead"] += " + I_G"
        if bridge.added_load:
            self.variables["added"] = added_load(bridge, rules)
            self.formulas["dead"] += " + added"

    @property
    def design(self) -> dict[str, str]:
        found = {"steel": f"{self.fyk / self.gamma_s!r} MPa", "concrete": f"{self.fck / self.gamma_c!r} MPa"}
        return found | ({"tendon": f"{self.fpk / self.gamma_s!r} MPa"} if self.fpk else {})

    def _model_of_shear(self, bridge: Bridge) -> None:
        own = self._rules.uncertainty.own_shear
        self.shear_edition, self.shear_source = 2023, shear_model.SOURCE
        if own:
            self.shear_edition, (bias, cov) = 2004, (own.bias, own.cov)
            self.shear_source = "The model factor for shear is that of the case's own rules."
        elif bridge.girders and bridge.girders.stirrups:
            bias, cov = ASSUMED_SHEAR.bias, ASSUMED_SHEAR.cov
            self.shear_source = (
                "The model factor for shear is TNO's for beams without stirrups, and that it holds with stirrups is "
                "assumed."
            )
        else:
            bias, cov = shear_model.model_factor(1000 * max(bridge.shear_depths))
        self.variables["theta_shear"] = _variable("lognormal", bias, "Model of the shear resistance", cov=cov)
        self._split("theta_shear", "shear", self._rules.uncertainty.local.shear)

    def _split(self, name: str, failure: str, local: float) -> None:
        """Take the local part out of a lognormal factor, so that each place keeps the whole scatter."""
        whole = self.variables[name]
        self.local[failure] = local = min(local, 0.95 * whole["cov"])
        common = math.sqrt((1 + whole["cov"] ** 2) / (1 + local**2) - 1)
        about = f"{whole['description']}, the part common to the deck"
        self.variables[name] = _variable("lognormal", whole["mean"], about, cov=common)

    def _strength(self, material: str, name: str, factor: str, stated: object, model: Material) -> float:
        """Adds its variables, and gives its characteristic value."""
        if isinstance(stated, Mapping) and "samples" in stated:
            cov, characteristic = self._from_samples(material, name, stated)
        else:
            grade = _for_thickest(_grade(stated, getattr(self._rules, material, {}), material), self._diameters)
            cov, characteristic = self._from_grade(material, name, grade, model, isinstance(stated, Mapping))
        scatter = self._rules.uncertainty.model_cov(model, cov)
        self.variables[factor] = _variable("lognormal", 1, f"Model of the {material}", cov=scatter)
        self.formulas[material] = f"{name} * {factor}"
        return characteristic

    def _from_samples(self, material: str, name: str, stated: object) -> tuple[float, float]:
        """The cov of a lognormal that is as wide, and the predictive fractile."""
        entry = table(stated, ("samples", "prior", "cov", "dist"))
        entry = {"dist": "lognormal", **entry, "unit": "MPa", "description": f"{material.capitalize()} strength"}
        self.variables[name], variable = entry, variable_from(dict(entry))
        low, middle, high, value = (
            variable.quantile(p) for p in (0.1587, 0.5, 0.8413, self._rules.uncertainty.fractile)
        )
        with at("samples"):
            quantity(float(middle), "MPa", *_PLAUSIBLE[material])
            if not value > 0.2 * middle:
                raise InputError(
                    "they are too few or too scattered to give a characteristic value. Add some, or a prior."
                )
        return float((high - low) / 2 / middle), float(value)

    def _from_grade(self, material: str, name: str, grade: Grade, model: Material, is_own: bool) -> tuple[float, float]:
        """The cov and the characteristic value. A stochastic model's cov replaces that of a grade of concrete, and
        any other only where it is larger."""
        cov = grade.scatter if model.cov is None else max(model.cov, grade.scatter * (is_own or material == "steel"))
        about = f"{material.capitalize()} strength"
        self.variables[name] = _variable("lognormal", grade.mean, about, cov=cov, unit="MPa")
        if known := self._knowledge:
            means = _variable("lognormal", grade.mean, f"Mean of {name}", cov=known.mean, unit="MPa")
            self.variables[f"{name}_mean"] = means
            self.variables[f"{name}_cov"] = _variable("lognormal", cov, f"Cov of {name}", cov=known.cov)
            self.variables[name] = self.variables.pop(name) | {"mean": f"{name}_mean", "cov": f"{name}_cov"}
        if grade.characteristic and (is_own or model.cov is None):
            return cov, grade.characteristic
        fractile = float(Lognormal(mean=grade.mean, cov=cov).quantile(self._rules.uncertainty.fractile))
        return cov, fractile if self._is_published else min(fractile, grade.characteristic or fractile)


def added_load(bridge: Bridge, rules: Rules) -> dict[str, Any]:
    about = "Permanent load added after the test"
    return _variable("normal", bridge.added_load, about, cov=rules.uncertainty.added_cov, unit="kPa")


def _variable(dist: str, mean: float, description: str, **more: float | str) -> dict[str, Any]:
    rounded = {key: round(value, 6) if isinstance(value, float) else value for key, value in more.items()}
    return {"dist": dist, "mean": round(mean, 6), **rounded, "description": description}


def _control(stated: object, known: Mapping[str, float]) -> float:
    if stated is None:
        return known.get("normal", 1.0)
    return known[choice(stated, known)] if isinstance(stated, str) else quantity(stated, "", 0.5, 2)


def _knowledge(stated: object, known: Mapping[str, Knowledge]) -> Knowledge | None:
    if isinstance(stated, Mapping):
        return Knowledge.read(stated)
    return None if stated is None else known.get(choice(stated, ["none", *known]))


def _grade(stated: object, known: Mapping[str, Grade], material: str) -> Grade:
    if isinstance(stated, Mapping):
        grade = Grade.read(stated)
        with at("mean"):
            quantity(grade.mean, "MPa", *_PLAUSIBLE[material])
        return grade
    remedy = "Or give your own figures in MPa, like { mean = 30, cov = 0.15 }."
    if not isinstance(stated, str):
        raise InputError(f'expected a grade in quotes, like "{next(iter(known), "")}". {remedy}')
    try:
        return known[choice(stated, known)]
    except InputError as error:
        if grade_between := _interpolated(stated, known):
            return grade_between
        raise InputError(f"{error.cause.replace('choice', 'grade', 1)} {remedy}") from None


def _interpolated(stated: str, known: Mapping[str, Grade]) -> Grade | None:
    """Between grades that are named by a number and the same unit."""
    if not (wanted := _NUMBERED.fullmatch(stated.replace("²", "2").replace("^", "").strip())):
        return None
    rows = sorted(
        (float(found[1]), grade.mean, grade.scatter)
        for name, grade in known.items()
        if (found := _NUMBERED.fullmatch(name)) and found[2].lower() == wanted[2].lower()
    )
    if not rows or not rows[0][0] <= float(wanted[1]) <= rows[-1][0]:
        return None
    numbers, *columns = zip(*rows, strict=True)
    mean, cov = (float(np.interp(float(wanted[1]), numbers, column)) for column in columns)
    return Grade.read({"mean": mean, "cov": cov})


def _for_thickest(grade: Grade, diameters: Sequence[float]) -> Grade:
    if (thin := grade.thin) and max(diameters) <= thin.diameter:
        return grade.model_copy(update={"mean": thin.mean, "characteristic": thin.characteristic})
    return grade
