"""The resistance models of a deck, by name."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.loads.layout import TestPosition
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.resistance.capacities import Capacities, CapacityValues
from spanproof.bridge.resistance.girder import GirderModel
from spanproof.bridge.resistance.girder_capacity import GirderCapacities
from spanproof.bridge.resistance.girder_checks import bending_checks, shear_checks
from spanproof.bridge.resistance.girder_stations import Stations
from spanproof.bridge.resistance.limit_analysis import SlabSolves
from spanproof.bridge.resistance.model import ProofTest, Resistance
from spanproof.bridge.resistance.slab_bending import SlabBendingResistance
from spanproof.bridge.resistance.slab_capacity import SlabCapacities
from spanproof.bridge.resistance.slab_deck import SlabDeck
from spanproof.bridge.resistance.slab_shear import ShearLine, SlabShearModel
from spanproof.bridge.resistance.sliding import layout_of
from spanproof.bridge.resistance.yield_line import Catalogue
from spanproof.bridge.result import failure_of
from spanproof.errors import UntrustedError
from spanproof.structure.lanes import Place, Stance, over_hinge
from spanproof.structure.spreading import Joint


class ResistanceModels:
    """`capacities` is None where the bars are not known. `bias` is by family of mechanism."""

    def __init__(
        self,
        bridge: Bridge,
        capacities: Capacities | None,
        patch: tuple[float, float],
        strip_width: float,
        bias: Mapping[str, float],
        is_draft: bool,
    ) -> None:
        self.bridge, self.strip_width, self.bias = bridge, strip_width, bias
        self._capacities, self._patch = capacities, patch
        self.is_draft = is_draft and isinstance(capacities, SlabCapacities)

    def under(self, load_case: LoadCase) -> "LoadedDeck":
        return LoadedDeck(self, load_case)

    @cached_property
    def slab(self) -> SlabDeck:
        assert isinstance(self._capacities, SlabCapacities)
        return SlabDeck(self.bridge, self._capacities, self._patch)

    @cached_property
    def shear(self) -> GirderModel | SlabShearModel:
        if self.bridge.girders:
            checks = shear_checks(self.bridge, self._stations, self._girders)
            return GirderModel(self.bridge, self._stations, checks, self._values("shear"), None)
        lines, borders = [ShearLine(side, 0.0, ("capacity",)) for side in (0, 1)], np.array([0, self.bridge.width])
        joints = tuple[Joint, ...]()
        if isinstance(slab := self._capacities, SlabCapacities):
            lines, borders, joints = slab.shear_lines, slab.ys, slab.joints
        return SlabShearModel(self.bridge, self._patch, lines, borders, self._values("shear"), joints)

    @cached_property
    def girder_bending(self) -> GirderModel:
        checks = bending_checks(self.bridge, self._stations, self._girders)
        return GirderModel(self.bridge, self._stations, checks, self._values("bending"), self.bias["finite_elements"])

    @property
    def _girders(self) -> GirderCapacities | None:
        return self._capacities if isinstance(self._capacities, GirderCapacities) else None

    @cached_property
    def _stations(self) -> Stations:
        return self._girders.stations if self._girders else Stations(self.bridge)

    def _values(self, failure: str) -> CapacityValues:
        return self._capacities.values[failure] if self._capacities else CapacityValues.uniform()


class LoadedDeck:
    """One load case on the deck. Its models share their solves, so it should not be kept for longer than needed."""

    def __init__(self, models: ResistanceModels, load_case: LoadCase) -> None:
        self.load_case, self._models = load_case, models
        self.examined: set[str] = set()
        """The models whose design points have been searched."""
        self._found: dict[str, Resistance | UntrustedError] = {}

    def prepare(self, models: Collection[str]) -> "LoadedDeck":
        """Make the searches now. Several load cases may be prepared side by side."""
        for model in models:
            if model not in self._found and not model.startswith("unknown"):
                try:
                    self._found[model] = self._resistance(model)
                except UntrustedError as error:
                    self._found[model] = error
        return self

    def resistance(self, model: str) -> Resistance:
        if isinstance(found := self.prepare([model])._found[model], UntrustedError):
            raise found
        return found

    def screen(self, models: Collection[str]) -> float:
        """Roughly, the greatest utilisation under the design loads in any year."""
        used = []
        for model in (each for each in models if each not in ("strip", "finite-elements")):
            if model == "yield-lines":
                margins, values = self._catalogue.screen(), self._models.slab.capacities.values["bending"]
            else:
                margins, values = self.resistance(model).traffic, self.resistance(model).capacities
            used.append(float(margins.utilisations(values.principal, self.load_case.design).max()))
        return max(used)

    def test_without_bars(self, model: str) -> ProofTest:
        """For bending of a slab it is the greatest moment at midspan, with the vehicles side by side."""
        bridge, load_case = self._models.bridge, self.load_case
        if bridge.girders or failure_of(model) == "shear":
            return self._resistance(model).test
        positions = []
        for stance in _side_by_side(bridge, load_case):
            trucks = zip(load_case.trucks, stance, strict=False)
            places = (over_hinge(*each, bridge.span / 2, bridge.span) for each in trucks)
            stand = tuple(Place(each.front + bridge.slant * each.centre, each.centre, each.heading) for each in places)
            positions.append(TestPosition(layout_of(bridge, load_case, stand), "bending of the span"))
        return ProofTest(positions=positions)

    def _resistance(self, model: str) -> Resistance:
        models, bridge = self._models, self._models.bridge
        if failure_of(model) == "shear":
            return models.shear.resistance(self.load_case)
        if bridge.girders:
            return models.girder_bending.resistance(self.load_case)
        own, screen = None, self._catalogue
        if model == "yield-lines" or models.is_draft:
            own = screen
        elif model == "strip":
            own = Catalogue(models.slab, self.load_case, models.bias, models.strip_width)
        is_presumed = bridge.mechanisms == "published" or (
            model == "strip" and not (bridge.bars and bridge.bars.cross_bottom)
        )
        bias = models.bias["finite_elements"]
        return SlabBendingResistance(
            self._solves, own, None if own and (is_presumed or models.is_draft) else screen, bias
        )

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self._models.slab, self.load_case, self._models.bias, None)

    @cached_property
    def _solves(self) -> SlabSolves:
        return SlabSolves(self._models.slab, self.load_case)


def _side_by_side(bridge: Bridge, load_case: LoadCase) -> list[Stance]:
    """Vehicle A as near as it gets to each kerb and to the middle of each roadway, and B as near to A as it gets."""
    most = max(map(len, load_case.key_stances))
    stances, found = [each for each in load_case.key_stances if len(each) == most], list[Stance]()
    for aim in [y for way in bridge.ways for y in way] + [sum(way) / 2 for way in bridge.ways]:
        stance = min(stances, key=lambda ys: (round(abs(ys[0] - aim), 6), round(abs(ys[0] - ys[-1]), 6)))
        if all(abs(stance[0] - other[0]) > 0.05 for other in found):
            found.append(stance)
    return found
