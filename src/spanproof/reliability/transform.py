"""A random variable as a graph: its value as a function of a standard normal and of its parameters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.formula.graph import Node, apply, call, constant
from spanproof.formula.table import look_up, tabulate
from spanproof.probability import families, variables
from spanproof.probability.law import Law
from spanproof.probability.variable_base import WITH_UNIT, Variable

_TABULATE_FROM = 256
_LOCATION_SCALE = (variables.Normal, variables.Gumbel, variables.GumbelMin, variables.Uniform, variables.Exponential)


class Marginal:
    """A variable with nodes, in SI, for its parameters. Called with z and the parameters that vary, it gives x."""

    def __init__(self, variable: Variable, parameters: Mapping[str, Node], z: Node) -> None:
        self.variable = variable
        self.parameters = dict(parameters)
        self.z = z
        self._fixed = {key: node.data for key, node in parameters.items() if node.is_constant}
        self.varying = {key: node for key, node in parameters.items() if not node.is_constant}
        self.law = None if self.varying else variable._checked(self._fixed)
        self.node = self._elementary() or call(self, z, *self.varying.values())

    def law_for(self, *varying: Numbers) -> Law:
        """The law, with NaN for its location wherever the parameters are not valid."""
        if self.law is not None:
            return self.law
        law, requirements = self.variable._resolve({**self._fixed, **dict(zip(self.varying, varying, strict=True))})
        valid: Numbers = True
        for holds, _ in requirements:
            valid = valid & holds
        return replace(law, location=np.where(valid, law.location, np.nan))

    def __call__(self, *arguments: Numbers) -> Numbers:
        z = arguments[0]
        if self.law is None or np.size(z) < _TABULATE_FROM:
            return self.law_for(*arguments[1:]).from_normal(z)
        x = look_up(self._table, z)
        if (outside := np.isnan(x)).any():
            x[outside] = self.law.from_normal(z[outside])
        return x

    @cached_property
    def _table(self) -> Array:
        return tabulate(self.law_for().from_normal)

    def partial(self, index: int, result: Numbers, *arguments: Numbers) -> Numbers:
        if index == 0:
            return self.law_for(*arguments[1:]).slope(arguments[0], result)
        size = np.abs(arguments[index])
        if list(self.varying)[index - 1] in WITH_UNIT:
            size = np.abs(self(1.0, *arguments[1:]) - self(-1.0, *arguments[1:])) + 1e-3 * size
        step = 1e-6 * np.where(size > 0, size, 1.0)
        moved = [self(*arguments[:index], arguments[index] + sign * step, *arguments[index + 1 :]) for sign in (1, -1)]
        slope = (moved[0] - moved[1]) / (2 * step)
        if list(self.varying)[index - 1] == "largest_at_rate":  # at a rate of 0 nothing arrives, and none is lower
            return np.where(arguments[index] == 0, 0 * result, slope)
        return slope

    def _elementary(self) -> Node | None:
        """The value in plain arithmetic where possible: it is faster, compiles, and shows its structure."""
        law, stated = self.law, self.parameters
        if law is not None:
            if law.scale == 0 and law.largest_at_rate is None:
                return constant(float(law.location))
            if law.is_plain and isinstance(law.family, families.Normal):
                standard = self.z
                if isinstance(law.family, families.Lognormal):
                    standard = apply("exp", self.z * float(law.family.sigma))
                return standard * float(law.scale) + float(law.location)
            return None
        if stated.keys() not in ({"mean", "std"}, {"mean", "cov"}):
            return None
        mean = stated["mean"]
        scatter = apply("nonnegative", stated.get("std") or stated["cov"])
        if isinstance(self.variable, variables.Lognormal):
            cov = scatter if "cov" in stated else scatter / mean
            variance = apply("log", cov * cov + 1.0)
            return apply("nonnegative", mean) * apply("exp", apply("sqrt", variance) * self.z - variance / 2.0)
        if isinstance(self.variable, _LOCATION_SCALE):
            unit = Marginal(self.variable, {"mean": constant(0.0), "std": constant(1.0)}, self.z)
            return mean + (scatter if "std" in stated else scatter * apply("abs", mean)) * unit.node
        return None
