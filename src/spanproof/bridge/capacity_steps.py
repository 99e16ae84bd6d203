"""The hand calculation of a design capacity: each formula with its clause and its numbers. Lengths are in mm."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from spanproof.bridge.resistance.capacities import Capacity
from spanproof.bridge.result import Step
from spanproof.structure.shear import LEVER_ARM, shear_resistance

_EC2 = "EN 1992-1-1:2004"
_FULLNESS, _CENTROID = 17 / 21, 99 / 238
"""Of the parabola and rectangle, up to C50."""
_CRUSHING_STRESS = 700.0
"""E_s ε_cu, in MPa."""
_Values = Mapping[str, float]


def _step(name: str, formula: str, numbers: str, value: float, unit: str, source: str = "") -> Step:
    return Step(part="resistance", name=name, formula=formula, numbers=numbers, value=value, unit=unit, source=source)


def capacity_steps(
    name: str, capacity: Capacity, si: _Values, value: float, gamma_c: float, is_slab: bool
) -> list[Step]:
    """`si` has the design values of the capacity's inputs, and `value` is the capacity in kN or kNm."""
    given = {key: each * (1e-6 if key[0] in "fp" else 1e6 if key[0] == "A" else 1e3) for key, each in si.items()}
    *steps, last = {
        "slab moment": _slab_moment,
        "girder moment": _girder_moment,
        "tie": _tie,
        "stirrups": _stirrups,
        "shear": _shear,
    }[capacity.kind](given | {"gamma_c": gamma_c}, value / si["z"])
    if capacity.flange:
        formula = "b = b_w + Σ min(0.2·b_i + 0.1·l_0, 0.2·l_0, b_i)"
        steps.insert(0, _step("Effective flange", formula, capacity.flange, given["b_eff"], "mm", f"{_EC2}, 5.3.2.1"))
    scaled, unit = f" × {si['z']:g} (the factor z)" if si["z"] != 1 else "", last.unit + ("/m" if is_slab else "")
    about = f"{last.name}, {capacity.about}"
    steps[:1] = [replace(first, name=f"{first.name}, {capacity.about}") for first in steps[:1]]
    return [*steps, _step(about, f"{name} = {last.formula}", last.numbers + scaled, value, unit, last.source)]


def _slab_moment(v: _Values, value: float) -> Iterator[Step]:
    a_s, f_y, d, f_c = v["As"], v["fy"], v["d"], v["fc"]
    omega = a_s * f_y / (1000 * d * f_c)
    if math.isclose(value, omega * (1 - omega / 2) * d * d * f_c / 1e3, rel_tol=1e-4, abs_tol=1e-9):
        numbers = f"{a_s:.5g} × {f_y:.4g} / (1000 × {d:.4g} × {f_c:.4g})"
        yield _step("Mechanical ratio", "ω = A_s·f_yd / (b·d·f_cd)", numbers, omega, "")
        numbers = f"{omega:.4g} × (1 − {omega:.4g} / 2) × {d:.4g}² × {f_c:.4g} / 1000"
        yield _step("Yield moment", "ω·(1 − ω/2)·d²·f_cd", numbers, value, "kNm", "A rectangular stress block")
    else:
        yield from _crushing(a_s, 1000, d, f_c, value)


def _crushing(a_s: float, b: float, d: float, f_c: float, value: float) -> Iterator[Step]:
    block, steel = _FULLNESS * b * f_c, a_s * _CRUSHING_STRESS
    x = (math.sqrt(steel * steel + 4 * block * steel * d) - steel) / (2 * block)
    formula = "x from 0.81·b·x·f_cd = A_s·E_s·ε_cu·(d − x) / x"
    numbers = f"0.81 × {b:.5g} × x × {f_c:.4g} = {a_s:.5g} × 200 000 × 0.0035 × ({d:.4g} − x) / x"
    yield _step("Neutral axis, as the bars do not yield", formula, numbers, x, "mm", f"{_EC2}, 3.1.7 and 6.1")
    numbers = f"0.81 × {b:.5g} × {x:.4g} × {f_c:.4g} × ({d:.4g} − 0.416 × {x:.4g}) / 10⁶"
    yield _step("Moment at crushing", "0.81·b·x·f_cd·(d − 0.416·x)", numbers, value, "kNm")


def _girder_moment(v: _Values, value: float) -> Iterator[Step]:
    b, f_c, clause = v.get("b_eff", v["b"]), v["fc"], f"{_EC2}, 3.1.7 and 6.1"
    layers = [(v["As"], v["fy"], v["d"]), *([(v["Ap"], v["fp"], v["dp"])] if "Ap" in v else [])]
    x = sum(area * stress for area, stress, _ in layers) / (_FULLNESS * b * f_c)
    if math.isclose(value, sum(a * f * (d - _CENTROID * x) for a, f, d in layers) / 1e6, rel_tol=5e-4, abs_tol=1e-9):
        numbers = f"({' + '.join(f'{a:.5g} × {f:.4g}' for a, f, _ in layers)}) / (0.81 × {b:.5g} × {f_c:.4g})"
        yield _step("Neutral axis", "x = Σ A·f_d / (0.81·b·f_cd)", numbers, x, "mm", clause)
        numbers = " + ".join(f"{a:.5g} × {f:.4g} × ({d:.4g} − 0.416 × {x:.4g}) / 10⁶" for a, f, d in layers)
        yield _step("Bending resistance", "Σ A·f_d·(d − 0.416·x)", numbers, value, "kNm")
        return
    numbers = ", ".join(f"{key} {each:.5g}" for key, each in v.items() if key not in ("z", "gamma_c"))
    formula = "the moment at which the concrete crushes, by strain compatibility"
    yield _step("Bending resistance", formula, f"with {numbers}, in mm and MPa", value, "kNm", clause)


def _tie(v: _Values, value: float) -> Iterator[Step]:
    numbers = f"{v['As']:.5g} × {v['fy']:.4g} × {v['d']:.4g}"
    if "Ap" in v:
        numbers += f" + {v['Ap']:.5g} × {v['fp']:.4g} × {v['dp']:.4g}"
    yield _step(
        "Bars' force times the lever arm",
        "0.9·Σ A·f_d·d",
        f"0.9 × ({numbers}) / 10⁶",
        value,
        "kNm",
        f"{_EC2}, Eq. (6.18)",
    )


def _stirrups(v: _Values, value: float) -> Iterator[Step]:
    numbers = f"{v['Asw'] / 1000:.4g} × {v['fy']:.4g} × 0.9 × {v['d']:.4g} / 1000"
    yield _step("Shear at cot θ = 1", "(A_sw / s)·f_yd·0.9·d", numbers, value, "kN", f"{_EC2}, Eq. (6.8)")


def _shear(v: _Values, value: float) -> Iterator[Step]:
    b, d, a_s, f_ck, gamma_c = v["b"], v["d"], v["As"], v["fck"], v["gamma_c"]
    k, rho, clause = min(1 + math.sqrt(200 / d), 2), min(a_s / (b * d), 0.02), f"{_EC2}, 6.2.2 (1)"
    yield _step("Size factor", "k = min(1 + √(200 / d), 2)", f"min(1 + √(200 / {d:.4g}), 2)", k, "", clause)
    yield _step(
        "Ratio of the bars", "ρ_l = min(A_sl / (b·d), 0.02)", f"min({a_s:.5g} / ({b:.4g} × {d:.4g}), 0.02)", rho, ""
    )
    formula = "max(0.18/γ_c·k·(100·ρ_l·f_ck)^(1/3), 0.035·k^1.5·√f_ck)·b·d"
    numbers = (
        f"max(0.18/{gamma_c:.4g} × {k:.4g} × (100 × {rho:.4g} × {f_ck:.4g})^(1/3), 0.035 × {k:.4g}^1.5 × √{f_ck:.4g}) "
        f"× {b:.4g} × {d:.4g} / 1000"
    )
    source = f"{_EC2}, Eq. (6.2) and (6.3N)"
    if "Asw" not in v:
        yield _step("Shear resistance", formula, numbers, value, "kN", source)
        return
    concrete = shear_resistance(width=b, effective_depth=d, area=a_s, concrete_strength=f_ck, gamma_c=gamma_c) / 1e3
    yield _step("Shear that the concrete carries", f"V_Rd,c = {formula}", numbers, float(concrete), "kN", source)
    z, nu, f_cd, a_sw = LEVER_ARM * d, 0.6 * (1 - f_ck / 250), f_ck / gamma_c, v["Asw"] / 1000
    ties, struts = a_sw * z * v["fy"] / 1e3, b * z * nu * f_cd / 1e3
    cot = math.sqrt(min(max(struts / max(ties, 1e-9) - 1, 1), 2.5**2))
    formula, numbers = (
        "cot θ = √(b·ν·f_cd / ((A_sw / s)·f_yd) − 1), from 1 to 2.5",
        f"√({b:.4g} × {nu:.4g} × {f_cd:.4g} / ({a_sw:.4g} × {v['fy']:.4g}) − 1), from 1 to 2.5",
    )
    yield _step("Angle of the struts", f"{formula}, with ν = 0.6·(1 − f_ck / 250)", numbers, cot, "", f"{_EC2}, 6.2.3")
    numbers = f"{a_sw:.4g} × {z:.4g} × {v['fy']:.4g} × {cot:.4g} / 1000"
    yield _step(
        "Stirrups, with z = 0.9·d", "V_Rd,s = (A_sw / s)·z·f_yd·cot θ", numbers, ties * cot, "kN", f"{_EC2}, Eq. (6.8)"
    )
    crushing, formula = struts / (cot + 1 / cot), "V_Rd,max = b·z·ν·f_cd / (cot θ + tan θ)"
    numbers = f"{b:.4g} × {z:.4g} × {nu:.4g} × {f_cd:.4g} / ({cot:.4g} + {1 / cot:.4g}) / 1000"
    yield _step("Struts", formula, numbers, crushing, "kN", f"{_EC2}, Eq. (6.9)")
    numbers = f"max({min(concrete, struts / 2):.5g}, min({ties * cot:.5g}, {crushing:.5g}))"
    yield _step("Shear resistance", "max(V_Rd,c, min(V_Rd,s, V_Rd,max))", numbers, value, "kN")
