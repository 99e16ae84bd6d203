"""The resistances and stresses of beams' sections, as formulas call them."""

from functools import partial

from spanproof.errors import InputError
from spanproof.formula.graph import Node, apply
from spanproof.formula.named import Function, on_arrays
from spanproof.formula.shear import without_stirrups
from spanproof.structure.bending import bending_resistance
from spanproof.structure.fibres import stresses
from spanproof.structure.shear import shear_resistance

_WEB = {"width": "300 mm", "effective_depth": "500 mm", "area": "1500 mm2", "concrete_strength": "30 MPa"}
_FLANGE = {"flange_width": "1200 mm", "flange_depth": "200 mm"}

BENDING = Function(
    required=_WEB | {"yield_stress": "500 MPa"},
    optional={
        **_FLANGE,
        "compression_area": "600 mm2",
        "compression_depth": "50 mm",
        "tendon_area": "1400 mm2",
        "tendon_depth": "900 mm",
        "tendon_strength": "1640 MPa",
        "prestress": "1100 MPa",
        "steel_modulus": "200000 MPa",
        "tendon_modulus": "195000 MPa",
        "characteristic_strength": "60 MPa",
    },
    build=on_arrays(bending_resistance),
    unit="Nmm",
    shown="kNm",
)


def _shear(**nodes: Node) -> Node:
    """Without stirrups it is a graph, which compiles, and at whose kink the search for design points splits."""
    if (gamma := nodes.get("gamma_c")) and gamma.is_constant and not gamma.data > 0:
        raise InputError("gamma_c must be above 0. Leave it out for no partial factor.")
    if (steel := nodes.get("yield_stress")) and steel.is_constant and not steel.data > 0:
        raise InputError("yield_stress must be above 0. Leave it out for no minimum resistance.")
    general = on_arrays(shear_resistance)(**nodes)  # this also refuses wrong arguments
    return general if "stirrups" in nodes else without_stirrups(**nodes)


SHEAR = Function(
    required=_WEB,
    optional={
        "gamma_c": "1.5",
        "axial_stress": "2 MPa",
        "stirrups": "0.8 mm2/mm",
        "stirrup_strength": "435 MPa",
        "cot_theta": "2.5",
        "edition": "2023",
        "aggregate_size": "16 mm",
        "yield_stress": "435 MPa",
    },
    signed=("axial_stress",),
    build=_shear,
    unit="N",
    shown="kN",
)


def _fibre(index: int) -> Function:
    return Function(
        required={"force": "2e6 N", "tendon_depth": "900 mm", "moment": "8e8 Nmm", "depth": "1000 mm"},
        optional={
            "width": "300 mm",
            **_FLANGE,
            "section_area": "5e5 mm2",
            "top_section_modulus": "1e8 mm3",
            "bottom_section_modulus": "8e7 mm3",
        },
        signed=("moment",),
        build=lambda **nodes: stresses(partial(apply, "nonnegative"), **nodes)[index],
        unit="MPa",
    )


TOP_STRESS, BOTTOM_STRESS = _fibre(0), _fibre(1)
