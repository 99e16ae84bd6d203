"""Damsgaard's (2020) design, reliability and proof loads of the Østerå bridge, through [bridge] and classify."""

from functools import partial

import spanproof as sp
from spanproof.bridge.description.rule_set import rules_from
from validation import bridges
from validation.bridges import rows
from validation.published import RISK, Comparison

Z, BETA, ETA = 0.01, 0.05, 0.02
AS_PUBLISHED = {
    "bridge.vehicle_b": False,
    "bridge.mechanisms": "published",
    "bridge.dynamic_factor": 1.23,
    "bridge.lanes": 1,
    "target.pf": 1e-6,
}


def osteraa(row, vehicle=200, **changes):
    """The one check of a table's row. Loading lanes start at the row's distance from either side."""
    edge, model = row["WQ_m"], {"strip": "strip", "slab": "yield-lines"}[row["resistance"]]
    overrides = AS_PUBLISHED | {
        "bridge.span": row["L_m"],
        "bridge.roadways": [[edge, 33.1 - edge]],
        "bridge.stochastic_model": row["stochastic_model"] or 3,
    }
    case = sp.loads(sp.example("osteraa"), overrides | changes)
    [check] = sp.classify(case, passages="normal", vehicles=vehicle, models=model).checks
    return check


def _published(row):
    return row["published"] if isinstance(row["published"], float) else None


def osteraa_tables(group):
    first = group[0]
    label = f"{first['resistance']}, span {first['L_m']:g}, edge {first['WQ_m']:g},"
    if first["quantity"] == "C":
        concrete = {"mean": 20, "cov": 0.18, "characteristic": 20}
        check = osteraa(first, first["note"].split()[1], **{"bridge.concrete": concrete})
        yield Comparison(
            f"{label} {first['note']}: C", first["published"], first["reference"], check.capacity_factor, Z
        )
        return
    label += f" model {first['stochastic_model']:g}"
    z, second = osteraa(first).z, group[1]
    if first["quantity"] == "z":
        yield Comparison(f"{label}: z", first["published"], first["reference"], z, Z)
        yield Comparison(f"{label}: β", _published(second), second["reference"], osteraa(first, z=z).beta, BETA)
        return
    check, label = osteraa(first, z=z, **{"bridge.uncertainty": first["note"]}), f"{label}, {first['note']}:"
    yield Comparison(f"{label} η", first["published"], first["reference"], check.proof_factor, ETA)
    yield Comparison(f"{label} risk, %", second["published"], second["reference"], 100 * check.risk.pf, RISK, True)


def without_drawings(row):
    """The load does not depend on the axles, so equal ones stand in for those that are not known."""
    number = int(row["vehicle_class"])
    stated = rules_from("denmark").classes[str(number)]
    text = '[bridge]\nspan = 9.1\nwidth = 5\nlanes = 1\nroad = "motorway"\nvehicle_b = false\nshear = false\n'
    text += f"dynamic_factor = 1.23\nstochastic_model = {row['model']:g}\n"
    text += f"[target]\n{row['target'].replace('_', ' = ')}\n"
    if not stated.axles:
        text += f"[[vehicles]]\nclass = {number}\naxles = {[stated.mean / 2] * 2}\nspacings = [3]\nwidth = 2.6\n"
    if row["coupling"] == "comonotonic" and row["model"] != 2:
        text += '[[correlations]]\nbetween = ["P_A", "W_A"]\nrho = 1\nkind = "normal"\n'
    return sp.classify(sp.loads(text), passages="normal", vehicles=number)


def damsgaard_proof_factor(row):
    result = without_drawings(row)
    label = f"{row['target']}, {row['coupling']}, model {row['model']:g}, class {row['vehicle_class']:g}:"
    [check] = result.checks
    yield Comparison(f"{label} η", row["published"], row["reference"], check.proof_factor, ETA)
    yield Comparison(f"{label} load", row["published_load_t"], row["load_t"], check.proof_load_t, 0.002, True)
    yield Comparison(f"{label} Pk", None, row["pk_t"], result.vehicles[0].characteristic, 1e-6, True)


def damsgaard_scalars():
    """The bias, its scatter and the costs are compared in osteraa_model_error and damsgaard_decision as well."""
    rules = rules_from("denmark")
    weights = {
        number: without_drawings({"vehicle_class": number, "model": 3, "target": "beta_4.8", "coupling": ""}).vehicles[
            0
        ]
        for number in (50, 200)
    }
    ours = {f"P98_over_mean_class_{number}": each.characteristic / each.mean for number, each in weights.items()}
    ours |= {f"Ks_k_span_{span:g}m": rules.dynamic.at(span) for span in (9.1, 50)}
    ours["Qk_MN_class_200_g9.82_Ks1.23"] = weights[200].characteristic * rules.traffic.gravity * 1.23e-3
    ours["Qk_MN_class_200_g9.81_Ks_unrounded"] = weights[200].characteristic * 9.81e-3 * rules.dynamic.at(9.1)
    for model in (3, 4):
        variables = sp.loads(sp.example("osteraa"), {"bridge.stochastic_model": model}).model.variables
        ours |= {f"cov_Im_{name}_model{model}": variables[f"I_{name[0]}"].cov for name in ("steel", "concrete")}
    ours["gumbel_Q98_over_mean_cov_0.4"] = sp.Gumbel(mean=1, cov=0.4).quantile(0.98)
    pairs = rows("osteraa_appendix_c_published")
    error = sp.model_error(*([pair[key] for pair in pairs] for key in ("Ce", "Ct")))
    ours |= {"bias_combined": error.bias, "cov_combined": error.cov}
    decision = sp.assess(bridges.deck(0.051), cov=0.001).decision
    ours["cost_without_test_kr"] = decision.cost_without_test
    for name, key in (("p_weak", "p_weak"), ("false_stop", "stop_if_sound"), ("width_m", "width")):
        ours[f"break_even_{name}"] = decision.break_even[key].break_even
    for row in rows("damsgaard_scalars"):
        name = row["quantity"]
        yield Comparison(name, row["published"], row["reference"], ours[name], 1e-3 if "break" in name else 1e-5, True)


def jobs():
    """{table: [function that yields comparisons]}"""
    table = rows("osteraa_tables")
    starts = [index for index, row in enumerate(table) if row["quantity"] in ("C", "z", "eta")]
    return {
        "osteraa_tables": [partial(osteraa_tables, table[start : start + 2]) for start in starts],
        "damsgaard_proof_factor": [partial(damsgaard_proof_factor, row) for row in rows("damsgaard_proof_factor")],
        "damsgaard_scalars": [damsgaard_scalars],
    }
