"""Each published table's rows, computed afresh. A job is one computation, and yields its comparisons."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
from scipy import stats

import spanproof as sp
from validation import bridges
from validation.bridges import generic_bridge, rows, slab

BETA, LOAD, RISK = 0.02, 0.01, 0.10
"""Tolerances: absolute on β; relative on a load; relative on a probability, which is five times the cov asked for."""


@dataclass(frozen=True)
class Comparison:
    label: str
    published: float | None
    reference: float
    ours: float | None
    tolerance: float
    relative: bool = False

    @property
    def holds(self):
        allowed = self.tolerance * (abs(self.reference) if self.relative else 1)
        return self.ours is not None and abs(self.ours - self.reference) <= allowed


def _label(row, *more):
    return (
        f"{row['variant']} {row['vehicle_class']:g} {row['material']} K_FI {row['k_fi']:g} κ {row['kappa']:g} "
        + " ".join(more)
    )


def perisa_z(row):
    model = generic_bridge(row).model
    yield Comparison(_label(row, "z"), row["published"], row["reference"], bridges.value_of(model, "z"), 1e-4, True)
    yield Comparison(_label(row, "Pc"), None, row["pc_N"], bridges.value_of(model, "Pc"), 1e-6, True)


def perisa_beta(row):
    is_form = row["method"] == "form"
    beta = sp.estimate(generic_bridge(row).model, sp.Form(check=False) if is_form else "auto").beta
    yield Comparison(_label(row, row["method"]), row["published"], row["reference"], beta, 1e-3 if is_form else BETA)


def perisa_alpha(group):
    alpha = sp.estimate(generic_bridge(group[0]).model, sp.Form(check=False)).alpha
    for row in group:
        name = row["variable"]
        yield Comparison(_label(row, "α", name), row["published"], row["reference"], alpha[name.replace("_", "")], 1e-3)


def perisa_updated_beta(row):
    result, load = (
        sp.assess(generic_bridge(row, [sp.Test(load=row["proof_fraction"])])),
        f"at {row['proof_fraction']:g}",
    )
    yield Comparison(_label(row, "β", load), row["published"], row["reference"], result.reliability.beta, BETA)
    yield Comparison(_label(row, "risk", load), None, row["pf_in_test"], result.tests[0].pf, RISK, True)


def perisa_required_proof_load(row):
    [test] = sp.assess(generic_bridge(row, [sp.Test()]), cov=0.005).tests
    yield Comparison(_label(row, "load"), row["published"], row["reference"], test.load, LOAD, True)


def devries_table2(row):
    result = sp.assess(bridges.no_drawings(row["prior"]))
    yield Comparison(f"{row['prior']} β", row["published"], row["reference"], result.reliability.beta, BETA)
    if result.tests:
        yield Comparison(f"{row['prior']} risk", None, row["pf_in_test"], result.tests[0].pf, RISK, True)
    beta = sp.assess(bridges.no_drawings(row["prior"], theta=True)).reliability.beta
    yield Comparison(f"{row['prior']} β with θ", None, row["beta_if_theta_kept"], beta, BETA)


def with_tests_merged(result):
    """β by year as the paper has it: a test year covers the test and that year's traffic."""
    risks = {test.year: test.pf for test in result.tests}
    return {y.year: y.pf and stats.norm.isf(y.pf + risks.get(y.year, 0) * (1 - y.pf)) for y in result.years}


def devries_annual_beta(group):
    betas = with_tests_merged(sp.assess(slab(group[0]["scenario"])))
    for row in group:
        yield Comparison(
            f"{row['scenario']} {row['year']:g}", row["published"], row["reference"], betas[row["year"]], BETA
        )


def devries_test_failure(group):
    result = sp.assess(slab(group[0]["scenario"]))
    for row, test in zip(group, result.tests, strict=True):
        label, rest = f"{row['scenario']} {test.year}", result.years[test.year - 1961].beta
        yield Comparison(f"{label} risk", row["published"], row["reference"], test.pf, RISK, True)
        yield Comparison(f"{label} β after the test", None, row["beta_rest_of_test_year"], rest, BETA)


def devries_required_load(row):
    tests = [(2020, row["load_2020_kNm"])] * bool(row["load_2020_kNm"]) + [(row["test_year"], None)]
    load = sp.assess(slab(row["scenario"], tests, row["window_last"])).tests[-1].load
    label = f"{row['scenario']} {row['test_year']:g} to {row['window_last']:g}"
    yield Comparison(label, row["published"], row["reference"], load, LOAD, True)


def devries_layout(group):
    scenario = group[0]["scenario"]
    loads = {"no test": (), "planned": (None, None)}.get(scenario, (1800, 2000))
    case = slab("trend_deterioration", zip((2020, 2030), loads, strict=False), steel="23357 mm^2")
    result = sp.assess(case, cov=0.01 if scenario == "planned" else 0.02)
    years, tests = {year.year: year for year in result.years}, {test.year: test for test in result.tests}
    for row in group:
        year, label = row["year"], f"{scenario} {row['quantity']} {row['year']:g}"
        if row["quantity"] == "beta":
            yield Comparison(label, None, row["reference"], years[year].beta, BETA)
        elif row["quantity"] == "pf_test":
            yield Comparison(label, None, row["reference"], tests[year].pf, RISK, True)
        else:
            yield Comparison(label, {2020: 1800, 2030: 2000}[year], row["reference"], tests[year].load, LOAD, True)


def devries_equivalent_planes(group):
    """Against another implementation of the same approximation; the last rows give its error against the exact β."""
    scenario = group[0]["scenario"]
    for order, components in (("form", sp.Form()), ("sorm", sp.Sorm())):
        method, column = sp.EquivalentPlanes(planes=components, check=False), f"ep_{order}_max_correlation"
        betas = with_tests_merged(sp.assess(slab(scenario), method))
        for row in group:
            yield Comparison(f"{scenario} {order} {row['year']:g}", None, row[column], betas[row["year"]], BETA)
        [known] = [
            r for r in rows("devries_equivalent_planes_error") if (r["scenario"], r["method"]) == (scenario, column)
        ]
        errors = [betas[row["year"]] - row["reference"] for row in group]
        yield Comparison(f"{scenario} {order} least error", None, known["min_error"], min(errors), BETA)
        yield Comparison(f"{scenario} {order} largest error", None, known["max_error"], max(errors), BETA)


def boros_estimator(row):
    """The scatter of 400 runs is known to 4 % for normal errors, and less well for these skewed ones."""
    model, label = bridges.boros(row), f"R {row['mean_R']:g}, cov {row['cov_R']:g}:"
    yield Comparison(
        f"{label} β, all factors", None, row["reference"], sp.estimate(model, "model-uncertainty").beta, 1e-5
    )
    method = sp.ModelUncertainty(factors=["theta_R", "theta_E"], adaptive=False)
    found = np.array([sp.estimate(model, method, samples=row["n"], seed=s).pf for s in range(int(row["replicates"]))])
    yield Comparison(f"{label} mean pf", None, row["pf"], found.mean(), 4 * row["cov_method_exact"] / 20, True)
    yield Comparison(f"{label} cov of a run", None, row["cov_method_exact"], found.std(ddof=1) / row["pf"], 0.25, True)


def damsgaard_decision(row):
    """The risk is sampled to 0.1 %, and makes up at most a quarter of the cost."""
    found, label = (
        sp.assess(bridges.deck(row["p_weak"]), cov=0.001).decision,
        f"{row['uncertainty']}, model {row['model']:g}:",
    )
    yield Comparison(f"{label} cost with a test", row["published"], row["reference"], found.cost_with_test, 1e-3, True)
    if row["p_weak"] == 0.051:
        yield Comparison(f"{label} cost without", 1_205_000, 1_204_840, found.cost_without_test, 1e-9, True)
        for name, printed, exact in (
            ("p_weak", 0.8, 0.8019258),
            ("stop_if_sound", 0.8, 0.8229324),
            ("width", 5, 5.802257),
        ):
            yield Comparison(
                f"{label} break-even {name}", printed, exact, found.break_even[name].break_even, 1e-3, True
            )


def jobs():
    """{table: [function that yields comparisons]}"""

    def grouped(name, *keys):
        return [list(group) for _, group in groupby(rows(name), lambda row: [row[key] for key in keys])]

    by_row = (
        perisa_z,
        perisa_beta,
        perisa_updated_beta,
        perisa_required_proof_load,
        devries_table2,
        devries_required_load,
    )
    work = {check: rows(check.__name__) for check in (*by_row, boros_estimator, damsgaard_decision)}
    work[perisa_alpha] = grouped("perisa_alpha", "variant", "material", "kappa")
    work |= {
        check: grouped(check.__name__, "scenario")
        for check in (devries_annual_beta, devries_test_failure, devries_layout)
    }
    work[devries_equivalent_planes] = grouped("devries_annual_beta", "scenario")
    return {check.__name__: [partial(check, part) for part in parts] for check, parts in work.items()}
