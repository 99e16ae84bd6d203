"""The year's largest load of each component of a load case, as random variables and formulas."""

from typing import Any

from spanproof.bridge.description.rule_set import StochasticModel
from spanproof.bridge.loads.load_case import LoadCase


def traffic_names(load_case: LoadCase, prefix: str = "") -> list[str]:
    return [f"traffic_{prefix}{each.letter}" for each in load_case.components]


def traffic_tables(
    load_case: LoadCase, model: StochasticModel, gravity: float, prefix: str = "", error: str = "I_Q"
) -> dict[str, Any]:
    """They define `traffic_names`, in kN. The `prefix` keeps the names of two load cases apart, and `error` names the
    model factor."""
    variables: dict[str, Any] = {"gravity": f"{gravity:g} kN/t", "kN": "1 kN"}
    formulas: dict[str, str | float] = {"traffic_B": 0} if not prefix else {}
    about = "Traffic model" if error == "I_Q" else "Past traffic model"
    variables[error] = {"dist": model.traffic.dist, "mean": 1, "cov": model.traffic.cov, "description": about}
    for component in load_case.components:
        key, vehicle = prefix + component.letter, component.vehicle
        who = key.replace("_", " ")
        variables[f"P_{key}"] = _annual(f"The year's heaviest vehicle {who}", **vehicle.heaviest, unit="t")
        factor = f"Ks_{key} * "
        if component.is_slow:
            factor = ""
        elif (supplement := model.dynamic.supplement) is None:
            mean, std = model.dynamic.mean or 1, model.dynamic.std
            variables[f"Ks_{key}"] = _annual(f"Dynamic factor of {who}", mean=mean, std=std)
        else:
            one = {"mean": vehicle.mean, "std": vehicle.std, "lower": round(vehicle.mean / 4, 6)}
            variables[f"W_{key}"] = _annual(f"Weight of one vehicle {who}", **one, unit="t")
            variables[f"u_{key}"] = _annual(f"Scatter of the dynamic factor of {who}", mean=0, std=1)
            formulas[f"Ks_{key}"] = f"1 + {supplement:g} * kN / (W_{key} * gravity) * (1 + u_{key})"
        formulas[f"traffic_{key}"] = f"{error} * {factor}P_{key} * gravity"
    return {"variables": variables, "formulas": dict(sorted(formulas.items()))}


def _annual(description: str, **parameters: float | str) -> dict[str, Any]:
    return {"dist": "normal", **parameters, "autocorrelation": 0, "description": description}
