"""The capacities of girders, station by station, as formulas in their bars, materials and damage."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any, NamedTuple

from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.description.girder_table import Girders, Stirrups, Tendons
from spanproof.bridge.resistance.capacities import Capacities, Capacity
from spanproof.bridge.resistance.girder_stations import Station, Stations
from spanproof.bridge.resistance.materials import Materials
from spanproof.structure.shear import LEVER_ARM


class Face(NamedTuple):
    """The names of a section's capacities with one face in tension."""

    moment: str
    tie: str | None = None
    """The bars' force times 0.9 d. Only a section that is weakened has it."""
    stirrups: str | None = None
    """The stirrups' force over a length of 0.9 d."""


class GirderCapacities(Capacities):
    """A moment is divided by a metre, so that every margin is a force."""

    def __init__(
        self, bridge: Bridge, girders: Girders, materials: Materials, own: Mapping[str, Any], ages: tuple[int, int]
    ) -> None:
        super().__init__(bridge, materials)
        self._girders, self._named = girders, dict[str, str]()
        self._supports = list(accumulate(bridge.spans, initial=0.0))
        self.variables |= {"b_web": f"{girders.web:g} m", "h_flange": f"{girders.flange:g} m"}
        for key, steel in girders.steels.items():
            if isinstance(steel, Stirrups):
                self.variables["As_stirrups"] = f"{steel.steel:.6g} mm2/m"
                continue
            self.variables[f"As_{key}"] = f"{steel.area if isinstance(steel, Tendons) else steel.steel:.6g} mm2"
            self.variables[f"d_{key}"] = f"{steel.effective_depth:g} m"
        if tendons := girders.tendons:
            self.variables["prestress"] = f"{tendons.prestress:g} MPa"
            if tendons.support_depth:
                self.variables["d_tendons_support"] = f"{tendons.support_depth:g} m"
        self.stations = Stations(bridge)
        self.faces: dict[tuple[int, int, str], Face] = {}
        self.shears: dict[tuple[int, int, str], str] = {}
        """Both by girder, station, and the bars that are in tension."""
        for girder in range(len(bridge.girder_lines)):
            for index, station in enumerate(self.stations.each):
                for bars in ("span_bars", "support_bars")[: 1 if station.support is None else 2]:
                    self.faces[girder, index, bars] = self._face(girder, station, bars)
                present = [bars for bars in station.stretched if self._uncut(station.x, bars) > 0]
                for bars in present or ["span_bars"]:
                    self.shears[girder, index, bars] = self._shear(girder, station, bars)
        self._evaluate(own, ages)

    def _uncut(self, x: float, steel: str) -> float:
        """The share of the bars that is not curtailed at x. Where bars end, they count as missing."""
        cuts = getattr(self._girders.steels[steel], "curtailed", ())
        if steel == "span_bars":
            nearest = min(abs(x - support) for support in self._supports)
            missing = (each.share for each in cuts if nearest <= each.distance + 1e-6)
        else:
            nearest = min((abs(x - support) for support in self._supports[1:-1]), default=0.0)
            missing = (each.share for each in cuts if nearest >= each.distance - 1e-6)
        return max(round(1 - sum(missing), 9), 0.0)

    def _left(self, girder: int, x: float, steel: str | None) -> str:
        """The factors for what is left of this steel, or else of the concrete. Damage includes its borders."""
        key = "loss" if steel else "concrete_loss"
        factors = [
            f"(1 - {key}_{number})"
            for number, damage in enumerate(self._bridge.damage, 1)
            if key in damage.model_fields_set
            and damage.girder in (None, girder + 1)
            and (damage.along is None or damage.along[0] - 1e-6 <= x <= damage.along[1] + 1e-6)
            and (steel is None or "bars" not in damage.model_fields_set or steel in damage.bars)
        ]
        if steel and (uncut := self._uncut(x, steel)) < 1:
            factors.append(f"{uncut:.6g}")
        return "".join(f" * {factor}" for factor in factors)

    def _area(self, girder: int, x: float, steel: str) -> str:
        return f"As_{steel}{self._left(girder, x, steel)}"

    def _face(self, girder: int, station: Station, bars: str) -> Face:
        girders, bridge, x, hogs = self._girders, self._bridge, station.x, bars == "support_bars"
        sense, area, concrete = (
            "hogging" if hogs else "sagging",
            self._area(girder, x, bars),
            self._left(girder, x, None),
        )
        inputs = {"b": "b_web", "d": f"d_{bars}", "As": area, "fy": "steel", "fc": f"concrete{concrete}"}
        arguments = f"width=b_web, effective_depth=d_{bars}, area={area}, yield_stress=steel"
        arguments += f", concrete_strength={inputs['fc']}"
        tie, flange = f"{area} * steel * d_{bars}", ""
        if not hogs:
            width, flange = girders.flange_width(bridge.width, girder, bridge.spans, station.span)
            inputs |= {"b_eff": f"{width:.6g} * metre", "h_f": "h_flange"}
            arguments += f", flange_width={inputs['b_eff']}, flange_depth=h_flange"
        if girders.tendons and (girders.tendons.support_depth or not hogs):
            depth = "d_tendons_support" if hogs else "d_tendons"
            inputs |= {"Ap": self._area(girder, x, "tendons"), "dp": depth, "fp": "tendon", "prestress": "prestress"}
            arguments += f", tendon_area={inputs['Ap']}, tendon_depth={depth}, tendon_strength=tendon"
            arguments += ", prestress=prestress"
            tie += f" + {inputs['Ap']} * tendon * {depth}"
        about, suffix = f"{bars.replace('_', ' ')} in {sense}", f"{sense}_girder_{girder + 1}"
        moment = self._name(
            f"M_{suffix}",
            f"z * bending_resistance({arguments}) / metre",
            Capacity(kind="girder moment", about=about, inputs=inputs, flange=flange),
            f"z * bending_resistance({arguments}, characteristic_strength=fck_) / metre",
        )
        if not (concrete or any("*" in inputs.get(key, "") for key in ("As", "Ap"))):
            return Face(moment)
        formula = f"z * {LEVER_ARM:g} * ({tie}) / metre"
        tie = self._name(f"T_{suffix}", formula, Capacity(kind="tie", about=about, inputs=inputs))
        if not girders.stirrups:
            return Face(moment, tie)
        inputs = {"Asw": self._area(girder, x, "stirrups"), "fy": "steel", "d": f"d_{bars}"}
        formula = f"z * {LEVER_ARM:g} * {' * '.join(inputs.values())}"
        capacity = Capacity(kind="stirrups", about="stirrups", inputs=inputs)
        return Face(moment, tie, self._name(f"S_girder_{girder + 1}", formula, capacity))

    def _shear(self, girder: int, station: Station, bars: str) -> str:
        area, concrete = self._area(girder, station.x, bars), self._left(girder, station.x, None)
        inputs = {"b": "b_web", "d": f"d_{bars}", "As": area, "fck": f"fck_{concrete}"}
        arguments = f"width=b_web, effective_depth=d_{bars}, area={area}"
        if self._girders.stirrups:
            inputs |= {"Asw": self._area(girder, station.x, "stirrups"), "fy": "steel"}
            arguments += f", stirrups={inputs['Asw']}, stirrup_strength=steel"
        formula, design = self._shear_formulas(arguments, concrete)
        capacity = Capacity(kind="shear", about=f"{bars.replace('_', ' ')} in tension", inputs=inputs)
        return self._name(f"V_girder_{girder + 1}", formula, capacity, design)

    def _name(self, stem: str, formula: str, capacity: Capacity, design: str = "") -> str:
        """Like sections share the name of the first."""
        if formula not in self._named:
            names = (stem, *(f"{stem}_{number}" for number in range(2, len(self._named) + 2)))
            name = next(name for name in names if name not in self.formulas)
            self._named[formula] = self._define(name, formula, capacity, design)
        return self._named[formula]
