"""The limits of a case file: the size allowed, what makes input of a given size, and any sizes far past it."""

import math

from validation.limits.commands import COARSE, FORM, command, example, named, padded, python, toml, written

SMALL = {"dist": "normal", "mean": 0.001, "std": 0.001}
LIFE = {"built": 2000, "assessed": 2020, "until": 2030}
BARS = {"mx_bottom": 400, "my_bottom": 400, "mx_top": 400, "my_top": 400}
COLUMN = "width=b, depth=b, area=A, cover=c, yield_stress=fy, concrete_strength=fc, length=10 * b, axial=S * kN"


def plain():
    resistance = {"dist": "lognormal", "mean": 100, "cov": 0.1}
    load = {"dist": "gumbel", "mean": 50, "cov": 0.1, "autocorrelation": 0}
    return {"variables": {"R": resistance, "S": load}, "limit_states": {"g": "R - S"}}


def case(*options, run="assess", start=None, **changes):
    text = toml(example(start) if start else plain(), **changes)
    return command(run, written("case.toml", text), *(options or COARSE))


def text(source):
    return command("assess", written("case.toml", source), *COARSE)


def margin(formula, *options, **changes):
    return case(*options, limit_states__g=formula, **changes)


def summed(variables, *options, **changes):
    return margin(" - ".join(["R - S", *variables]), *options, variables=variables, **changes)


def chain(n, first, link):
    return named("f", n, lambda k: link.format(f"f{k - 1}") if k else first)


def tested(tests, **changes):
    return case(proof_load={"replace": {"S": "load"}, "tests": tests}, **changes)


def informed(entries, counts):
    entry = {"measured": "R", "error_std": 5, "counts": counts}
    decision = {"test": 1, "strengthen": 10, "rebuild": 50, "failure": 1000}
    information = [entry | {"name": f"n{k}"} for k in range(entries)]
    return tested([{}], service=LIFE, target={"beta": 4}, decision=decision, information=information)


def beam(effect="M_G", **changes):
    stated = {"spans": [10, 10], "loads": {"G": {"weight": "S"}}, "effects": {"M": {"moment": 4}}} | changes
    return margin(f"10 * R * kNm - {effect}", variables={"kNm": "1 kNm"}, beam=stated)


def ring(n, radius, centre=5):
    turns = [2 * math.pi * k / n for k in range(n)]
    return [[centre + radius * math.cos(turn), centre + radius * math.sin(turn)] for turn in turns]


def grid(n):
    return [[0.6 + 0.4 * (k % 23), 0.6 + 0.4 * (k // 23)] for k in range(n)]


def patches(n, **more):
    return [{"outline": [[x, y], [x + 0.2, y], [x + 0.2, y + 0.2], [x, y + 0.2]], **more} for x, y in grid(n)]


def slab(*options, run="collapse", **changes):
    outline = changes.get("outline", [[0, 0], [10, 0], [10, 10], [0, 10]])
    stated = {"outline": outline, "edges": ["simple"] * len(outline), "capacity": BARS, "gap": 0.2}
    stated["loads"] = [{"outline": [[4, 4], [6, 4], [6, 6], [4, 6]], "pressure": "10 * S"}]
    return margin("collapse - 1", *(options or ["--json"]), run=run, slab=stated | changes)


def field(cells):
    outline = [[0, 0], [cells / 10, 0], [cells / 10, 10], [0, 10]]
    return slab(*FORM, run="assess", outline=outline, field={"cov": 0.1, "length": 2})


def bridge(model="strip", start="county-bridge", vehicle=("--vehicle", 100), **changes):
    return case("--model", model, *vehicle, "--passage", "normal", *COARSE, run="classify", start=start, **changes)


def lorry(axles, number=0):
    return {"name": f"v{number}", "axles": [10] * axles, "spacings": [1.5] * (axles - 1), "width": 3, "per_year": 4}


def calibration(factors, situations):
    """Each factor governs a limit state of its own, so that they can be told apart."""
    states = named("g", factors, lambda k: f"c{k} * R - S * (1 + 0.3 * cos(a + {k}))")
    options = [f"--factor=c{k}" for k in range(factors)]
    options += ["--vary", "a=" + ",".join(str(6 * k / situations) for k in range(situations))]
    variables = named("c", factors, 1) | {"a": 0}
    return margin(
        "9 * R - S", *options, *FORM, run="calibrate", variables=variables, limit_states=states, target__beta=4
    )


def comparison(**changes):
    return case(*FORM, run="compare", start="two-codes", **changes)


def rules_file(size):
    own = example("two-codes")["compare"]["rules"]["Made up"]
    return comparison(compare__rules__own=written("rules.toml", padded(toml(own), size)))


def combinations(n):
    own = example("two-codes")["compare"]["rules"]["Made up"]
    return comparison(compare__rules__own=own | {"combinations": named("c", n, lambda k: {"xi": 1 - k / 100})})


def loads(n):
    more = named("q", n - 3, {"dist": "gumbel", "mean": 1, "cov": 0.3, "unit": "kNm"})
    effect = " + ".join(["(g + q) * L**2 / 8 + Mw", *more])
    return comparison(variables=more, formulas__ME=effect, compare__roles=dict.fromkeys(more, "wind"))


def column(n):
    sizes = {"b": "400 mm", "A": "2000 mm2", "c": "40 mm", "fy": "500 MPa", "fc": "30 MPa", "kN": "60 kN"}
    return margin(f"column_factor({COLUMN}, bars_x={n}, bars_y={n}) - 1", *FORM, variables=sizes)


def wheels(n):
    load = f"[(k // 10 / 10, 1 + k % 10 / 2, 1 / {n}) for k in range({n})]"
    return python(
        f"sp.yield_lines(sp.Deck(span=10, width=8, ends='simple'), {load}, **{BARS}, dead_load=10, weight=1000).factor"
    )


LIMITS = {
    "case-bytes": (2_000_000, lambda n: text(padded(toml(plain()), n)), 10**8),
    "names": (20_000, lambda n: case(variables=named("c", n - 3, 1)), 150_000),
    "random-variables": (2000, lambda n: summed(named("x", n - 2, SMALL)), 30_000),
    "expression-length": (100_000, lambda n: margin(("R - S" + "+S/1e9" * (n // 6 - 1)).rjust(n)), 1_900_000),
    "expression-nesting": (100, lambda n: margin("abs(" * n + "R" + ")" * n + " - S"), 15_000),
    "unit-exponent": (20, lambda n: margin(f"R - S * b^{n} / b^{n}", variables={"b": "1 m"}), 10**9),
    "unit-power": (100, lambda n: margin(f"R - S{' * b' * n}{' / b' * n}", variables={"b": "1 m"})),
    "conditions": (201, lambda n: case(evidence=[{"holds": " and ".join(f"R > {k / 3}" for k in range(n))}]), 4000),
    "years": (1000, lambda n: case(service={"built": 2000, "assessed": 2020, "until": 2000 + n})),
    "tests": (
        50,
        lambda n: tested([{"year": 2020 + k, "load": 60 + k / 5} for k in range(n)], service=LIFE | {"until": 2080}),
    ),
    "steps": (20, lambda n: tested([{"load": 75, "steps": n}]), 10**12),
    "evidence": (
        200,
        lambda n: case(evidence=[{"measured": "R", "values": [95 + k % 9], "error_std": 9} for k in range(n)]),
    ),
    "evidence-values": (
        100_000,
        lambda n: case(evidence=[{"measured": "R", "values": [95 + k % 9 for k in range(n)], "error_std": 3}]),
    ),
    "samples": (
        200_000,
        lambda n: margin("X - S", variables__X={"dist": "lognormal", "samples": [70 + k % 29 for k in range(n)]}),
    ),
    "renewing-loads": (
        6,
        lambda n: summed(named("q", n, lambda k: {"dist": "gamma", "mean": 1, "std": 1, "renewals": 3 ** (k + 1)})),
    ),
    "scenarios": (100, lambda n: case(scenarios=named("s", n, lambda k: {"S": {"mean": 51 + k / 10}}))),
    "components": (100, lambda n: case(components={"count": n, "independent": ["R"]}), 10**9),
    "information-entries": (10, lambda n: informed(n, [3])),
    "information-counts": (10, lambda n: informed(1, list(range(1, n + 1)))),
    "information-count": (10_000, lambda n: informed(1, [n])),
    "column-bars": (50, column),
    "beam-spans": (30, lambda n: beam(spans=[10] * n)),
    "beam-loads": (40, lambda n: beam("M_max", loads=named("Q", n, {"line": "S / 60", "axle": 5}))),
    "beam-effects": (40, lambda n: beam(effects={"M": {"moment": 4}} | named("N", n - 1, lambda k: {"moment": k / 2}))),
    "beam-hinges": (40, lambda n: beam(spans=[10] * 30, hinges=[12 + 10 * (k % 29) for k in range(n)])),
    "beam-segments": (40, lambda n: beam(segments=[{"over": [k / 4, 20], "stiffness": 1.01} for k in range(n)])),
    "beam-damage": (40, lambda n: beam(damage=[{"over": [k / 4, 20], "stiffness": 0.99} for k in range(n)])),
    "beam-axle-spacings": (40, lambda n: beam("M_max", loads={"Q": {"axle": "S", "spacing": [1.2] * n}})),
    "beam-weights": (200, lambda n: beam(loads={"G": {"weight": ["S"] * n, "over": [k / 11 for k in range(n + 1)]}})),
    "beam-tendon-points": (
        200,
        lambda n: beam(
            loads={
                "G": {"weight": "S"},
                "P": {
                    "prestress": 900,
                    "shape": "straight",
                    "tendon": [[20 * k / (n - 1), k % 2 / 9] for k in range(n)],
                },
            }
        ),
    ),
    "slab-corners": (500, lambda n: slab(outline=ring(n, 5))),
    "slab-columns": (500, lambda n: slab(columns=grid(n))),
    "slab-zones": (500, lambda n: slab(zones=patches(n, capacity={"mx_bottom": 300}))),
    "slab-loads": (500, lambda n: slab(loads=patches(n, pressure=100))),
    "slab-elements": (100_000, lambda n: slab(max_elements=n)),
    "slab-field-cells": (200, field),
    "wheels": (1000, wheels),
    "bridge-spans": (8, lambda n: bridge("beam", "beam-bridge", bridge__span=[14] * n)),
    "bridge-girders": (
        20,
        lambda n: bridge("beam", "beam-bridge", bridge__girders={"count": n, "spacing": 1}, bridge__width=21),
    ),
    "bridge-lanes": (20, lambda n: bridge(bridge={"lanes": n, "width": 80, "roadways": [[1, 79]], "skew": 0})),
    "bridge-roadways": (
        20,
        lambda n: bridge(
            bridge={
                "lanes": [[1, 4.5]],
                "width": 100,
                "roadways": [[0.5 + 4.5 * k, 4.6 + 4.5 * k] for k in range(n)],
                "skew": 0,
            }
        ),
    ),
    "bridge-damage": (
        10,
        lambda n: bridge(
            bridge__damage=[{"across": [k / 2, k / 2 + 1], "along": [k / 2, k / 2 + 1], "loss": 0.05} for k in range(n)]
        ),
    ),
    "bridge-vehicles": (100, lambda n: bridge(vehicle=(), vehicles=[lorry(4, k) for k in range(n)])),
    "bridge-axles": (100, lambda n: bridge(vehicle=("--vehicle", "v0"), vehicles=[lorry(n)])),
    "calibration-factors": (6, lambda n: calibration(n, 12)),
    "calibration-situations": (200, lambda n: calibration(1, n)),
    "compare-rules": (8, lambda n: comparison(compare__rules=named("r", n - 2, "eurocode-buildings"))),
    "compare-bytes": (200_000, rules_file),
    "compare-combinations": (20, combinations),
    "compare-loads": (12, loads),
    "threads": (1024, lambda n: case("--threads", n)),
}

# No limit of their own bounds these, or several limits multiply in them. Any clear end is right.
UNLIMITED = {
    "bridge-unlike-vehicles": (
        10,
        lambda n: bridge(vehicle=(), vehicles=[lorry(4, k) | {"spacings": [1.5, 2 + k / n, 1.5]} for k in range(n)]),
    ),
    "nested-lists": (900_000, lambda n: text(f"title = {'[' * n}{']' * n}")),
    "nested-keys": (900_000, lambda n: text(f"[{'a.' * n}a]")),
    "nested-as-allowed": (20, lambda n: text(f"title = {'[' * n}{']' * n}")),
    "formula-chain": (19_000, lambda n: margin(f"R - f{n - 1}", formulas=chain(n, "S", "{} + S / 1e6"))),
    "formula-doubling": (
        60,
        lambda n: margin(f"R - f{n - 1}", formulas=chain(n, "S", "max({0}, 1) / 2 + min({0}, R) / 2")),
    ),
    "condition-doubling": (
        40,
        lambda n: case(
            formulas=chain(n, "R > 80", "({0} and R < 150) or ({0} and S > 1)"), evidence=[{"holds": f"f{n - 1}"}]
        ),
    ),
    "long-expressions": (5, lambda n: case(limit_states=named("g", n, lambda k: "R - S" + f"+S/{k + 11}e9" * 14_000))),
    "limit-states": (2000, lambda n: case(limit_states=named("g", n, lambda k: f"R - S - {k / n}"))),
    "system": (
        40,
        lambda n: case(
            limit_states=named("g", n, lambda k: f"R - S - {k / n}"),
            system__fails=" and ".join(f"(g{k} or g{k + 1})" for k in range(0, n, 2)),
        ),
    ),
    "correlations": (
        40,
        lambda n: summed(
            named("x", n, lambda k: {"dist": "gamma", "mean": 0.01, "cov": 0.1 + k / 1000}),
            correlations=[{"between": [f"x{i}", f"x{j}"], "rho": 0.3} for i in range(n) for j in range(i)],
        ),
    ),
    "variables-by-years": (
        200,
        lambda n: summed(named("x", n, SMALL | {"autocorrelation": 0}), service=LIFE | {"until": 2000 + n}),
    ),
    "variables-by-components": (
        1990,
        lambda n: summed(named("x", n, SMALL), components={"count": 100, "independent": list(named("x", n, 0))}),
    ),
    "scenario-doubling": (
        99,
        lambda n: case(
            scenarios=named(
                "s", n, lambda k: {"with": [f"s{k - 1}", f"s{k - 2}"]} if k > 1 else {"RS"[k]: {"cov": 0.11}}
            )
        ),
    ),
    "unit-length": (500_000, lambda n: case(variables={"b": "1 " + "m/m*" * (n // 4) + "m"})),
    "title-in-report": (1_900_000, lambda n: case("--report", "a.pdf", *COARSE, title="word " * (n // 5))),
    "variables-in-report": (2000, lambda n: summed(named("x", n - 2, SMALL), "--report", "a.pdf", *COARSE)),
}
