"""The report's sections for the checker: the model, the method, the limits, and how to repeat the result."""

import re
from collections.abc import Iterator, Mapping, Sequence

from spanproof.assessment.result import Assessment, TestResult
from spanproof.assessment.statement import StatedVariable
from spanproof.bridge.result import Classification
from spanproof.reliability.components import Components
from spanproof.reliability.finding import Check, Probability
from spanproof.reliability.result import Estimate
from spanproof.report import numbers, tables
from spanproof.report.blocks import Block, Bullets, Formula, Heading, Listing, Paragraph, Signatures
from spanproof.report.findings import beam
from spanproof.report.mathematics import equation
from spanproof.report.opening import true_warnings
from spanproof.report.tables import Table

SIGNATURES = Signatures(
    "An engineer must judge these results before anyone acts on them.", ["Assessed by", "Checked by"]
)
_LONGEST_LISTING = 30_000
_COMBINATIONS = {
    "ferry-borges-castanheta": "Loads with renewals combine by the Ferry Borges–Castanheta model: each limit state is "
    "taken at its lowest in a year. Standard normals whose names start with loads_ draw that worst moment, and carry "
    "some or all of the loads' α.",
    "turkstra": "Loads with renewals combine by Turkstra's rule: each in turn is at its worst of the year, with the "
    "others at an arbitrary instant.",
}
_METHODS = {
    "auto": "Adaptive importance sampling round the design points, checked by an independent route.",
    "importance": "Adaptive importance sampling round the design points, with no independent check.",
}


def _variable(variable: StatedVariable, is_yearly: bool) -> list[str]:
    stated = [
        f"{key} {p if isinstance(p, str) else numbers.significant(p, 5 if variable.samples else 9)}"
        for key, p in variable.parameters.items()
    ]
    if variable.renewals:
        share = f", present in {100 * variable.present:g} % of them" * (variable.present < 1)
        stated.append(f"{variable.renewals:g} renewals a year{share}")
    elif is_yearly and variable.autocorrelation < 1:
        stated.append(f"autocorrelation {variable.autocorrelation:g}" if variable.autocorrelation else "anew each year")
    value = numbers.NOTHING if variable.characteristic is None else numbers.significant(variable.characteristic)
    distribution = f"{variable.dist}: {', '.join(stated)}"
    fractile = f"{100 * variable.fractile:g} %{'*' * variable.is_conditional}"
    return [variable.name, variable.description, distribution, variable.unit, value, fractile]


def _formulas(expressions: Mapping[str, str | None], remark: str = "") -> Iterator[Block]:
    for name, expression in expressions.items():
        yield Formula(equation(name, expression), f"{name} = {expression or 'a Python function'}", remark)


def _components(components: Components) -> Iterator[Block]:
    places = f" They are {components.spacing:g} apart." if components.spacing else ""
    if components.positions:
        places = f" They lie at {', '.join(f'{x:g}' for x in components.positions)}."
    yield Paragraph(
        f"This describes each of {components.count} components, and the structure fails if any of them does.{places} "
        "They share every variable but those below. A name that ends in _1, _2 and so on is one component's own."
    )
    rows = [[name, "independent"] for name in components.independent]
    for name, stated in components.correlated.items():
        rho = f"{stated['rho']:g}" if "rho" in stated else f"exp(−distance / {stated['length']:g})"
        rows.append([name, f"the normals have a correlation of {rho}"])
    rows += [[name, ", ".join(map(str, values))] for name, values in components.constants.items()]
    yield Table("What differs between the components", ["Name", "How"], rows, "lw")


def model(result: Assessment) -> Iterator[Block]:
    stated = result.statement
    yield Heading("The model")
    rows = [_variable(variable, result.service is not None) for variable in stated.variables]
    header = ["Name", "Meaning", "Distribution", "Unit", "Charact. value", "Fractile"]
    align = ("w" if any(len(row[0]) > 18 for row in rows) else "l") + "wwlrr"
    used = [column for column in range(len(header)) if any(row[column] for row in rows)]
    cells = [[row[column] for column in used] for row in (header, *rows)]
    yield Table("Random variables", cells[0], cells[1:], "".join(align[column] for column in used))
    note = (
        "The characteristic value is at the fractile that the case states. Otherwise it is at 5 % for a "
        "resistance, 98 % for the largest of a year, 95 % for another load, and 50 % where |α| < 0.04. It is for "
        "comparison, and is not used."
    )
    conditional = " * With the variables that it depends on at their medians." * any(
        v.is_conditional for v in stated.variables
    )
    yield Paragraph(note + conditional, is_note=True)
    sampled = [
        [v.name, ", ".join(f"{x:g}" for x in v.samples[:200]) + ", …" * (len(v.samples) > 200), v.prior or "vague"]
        for v in stated.variables
        if v.samples or v.prior
    ]
    yield Table("Material samples", ["Name", "Values", "Prior"], sampled, "lww")
    lone = stated.components.constants if stated.components and stated.components.count == 1 else {}
    constants = stated.constants | {name: str(values[0]) for name, values in lone.items()}
    constants |= {
        name: numbers.with_unit(numbers.significant(value, 6), result.units.get(name, "")) + " (solved)"
        for name, value in result.solved.items()
        if value is not None
    }
    yield Table("Constants", ["Name", "Value"], [[name, value] for name, value in constants.items()], "lr")
    pairs = [
        [" and ".join(c.between), f"{c.rho:g}", "Pearson's" if c.kind == "pearson" else "of the normals"]
        for c in stated.correlations
    ]
    yield Table("Correlations", ["Between", "ρ", "Kind"], pairs, "lrl")
    inputs = [[place, expression or "a Python function"] for place, expression in stated.slab.items()]
    yield Table("The slab: in kNm/m, kPa and kN, unless there is a unit", ["Input", "Value"], inputs, "lw")
    yield from beam(result)
    yield Heading("Formulas and limit states")
    if service := result.service:
        yield Paragraph(
            f"t is the age in years{f': the year less {service.built}' if service.built else ''}. The target "
            f"applies from {service.assessed} to {service.until}."
        )
    if stated.combination:
        yield Paragraph(_COMBINATIONS[stated.combination])
        yield Paragraph("A load with renewals has the distribution and value of one interval.", is_note=True)
    yield from _formulas(stated.formulas)
    yield from _formulas(stated.replace, "during a test")
    yield from _formulas(stated.replace_for_risk, "for a test's risk")
    for name, expression in stated.limit_states.items():
        margin = equation("g", expression)
        yield Formula(margin, f"g = {expression or 'a Python function'}", f"{name}: fails if g < 0")
    several = stated.components if stated.components and stated.components.count > 1 else None
    if len(stated.limit_states) > 1:
        subject = "A component" if several else "The structure"
        yield Paragraph(
            f"{subject} fails if: {stated.fails}." if stated.fails else f"{subject} fails if any limit state does."
        )
    if several:
        yield from _components(several)


def _checked(check: Check | None) -> list[str]:
    if check is None:
        return ["none", "", "", ""]
    return [check.method, numbers.pf(check), numbers.cov(check), "yes" if check.agrees else "NO"]


def method(result: Assessment) -> Iterator[Block]:
    estimate = result.reliability
    yield Heading("Method, error and self-check")
    asked = (
        f"{result.settings.samples:,} samples"
        if result.settings.samples
        else f"a cov of {100 * result.settings.cov:g} %"
    )
    opening = [
        _METHODS.get(estimate.method, ""),
        *tables.method_sentences(result)[: 1 + (estimate.pf_interval is None)],
    ]
    yield Paragraph(" ".join([*opening, f"Asked for: {asked}." * bool(estimate.pf_interval)]).strip())
    made = [(f"Test {test.year or number}", test) for number, test in enumerate(result.tests, 1) if test.load]
    own: list[tuple[str, Estimate | TestResult]] = [("With tests", estimate), ("Untested", result.prior), *made]
    named: list[tuple[str, Probability, Check | None]] = (
        [(name, each, each.check) for name, each in own] if made else [("Result", estimate, estimate.check)]
    )
    if (cheapest := result.decision and result.decision.optimum) and cheapest.reliability:
        named.append(("With the cheapest test", cheapest.reliability, cheapest.check))
    rows = [[name, numbers.pf(found), numbers.cov(found), *_checked(check)] for name, found, check in named]
    yield Table(
        "In the worst year, and in the tests" * bool(result.service),
        ["", "pf", "cov", "Checked by", "Its pf", "Its cov", "Agrees"],
        rows,
        "lrrlrrl",
    )
    yield Paragraph(
        "The errors are those of the computation alone. They say nothing of errors in the model.", is_note=True
    )
    yield tables.design_point(estimate, result.units)
    if estimate.alpha and estimate.pf_interval and (made or result.service):
        yield Paragraph("This is the mean of the failed samples, given all that was survived before.", is_note=True)


def warned(warnings: Sequence[str]) -> Iterator[Block]:
    yield Heading("Warnings")
    yield Bullets(warnings) if warnings else Paragraph("None.")


def limits(result: Assessment) -> Iterator[Block]:
    stated = result.statement
    yield from warned(true_warnings(result.warnings))
    yield Heading("What was not assessed")
    beyond = ", except as the scenarios state them" * bool(result.scenarios)
    entries = {
        f"Any way of failing other than: {', '.join(stated.limit_states)}.": True,
        "Whether the variables, formulas and target describe this structure. They are taken as given.": True,
        "Years beyond the one reference period, and the strength proven by past traffic.": result.service is None,
        f"The years after {result.service and result.service.until}.": result.service is not None,
        "Shear, punching and membrane action in the slab, and whether it can rotate enough.": bool(stated.slab),
        "Sections of the beam other than those named, redistribution, and the shock of damage.": bool(stated.beam),
        f"Deterioration and growth of traffic{beyond}.": not stated.uses_time,
        "How a test is carried out, its stop criteria, and any damage that a survived test does.": bool(result.tests),
        "The cost of a collapse in service.": result.decision is not None and "failure" not in result.decision.inputs,
        f"Costs{beyond}.": result.decision is None,
        f"Human error, accidents, and loads that the model does not name{beyond}.": True,
    }
    yield Bullets([entry for entry, applies in entries.items() if applies])
    yield SIGNATURES


def repetition(result: Assessment) -> Iterator[Block]:
    return repeated(result, result.settings.case_text, command(result))


def repeated(result: Assessment | Classification, text: str | None, call: str) -> Iterator[Block]:
    yield Heading("To repeat this result")
    facts = [f"spanproof {result.version}, seed {result.seed}."]
    yield Paragraph(" ".join([*facts, "SHA-256 of the input:" * bool(result.input_sha256)]).strip())
    if result.input_sha256:
        yield Listing(result.input_sha256)
    is_listed = text is not None and len(text) <= _LONGEST_LISTING
    if text is None:
        yield Paragraph("The case was built in Python. With that case, run:")
    else:
        yield Paragraph(f"Save the case file{' below' * is_listed} as case.toml, and run:")
    yield Listing(call)
    yield Paragraph(
        "On the same machine with the same libraries, this gives the same digits. Another machine may round "
        "differently, and a sampled figure then differs as it would with another seed: by about its stated error. "
        "A verdict, year or class that lies within that error of its limit may then differ too."
    )
    if text and is_listed:
        yield Listing(text.rstrip("\n"))


def command(result: Assessment) -> str:
    """For the command line; or for Python, if the case or the method can only be stated there."""
    settings = result.settings
    options = {
        "cov": settings.cov,
        "samples": settings.samples,
        "seed": result.seed,
        "max_evaluations": settings.max_evaluations,
    }
    options = {key: value for key, value in options.items() if value is not None}
    flags = [flag for flag in ("sensitivities", "curves") if getattr(settings, flag)]
    if settings.case_text is None or "(" in settings.method:
        case = "case" if settings.case_text is None else f'load("case.toml", {settings.overrides!r})'
        chosen = settings.method if "(" in settings.method else repr(settings.method)
        named = [*(f"{key}={value}" for key, value in options.items()), *(f"{flag}=True" for flag in flags)]
        return f"assess({', '.join([case, chosen, *named])})"
    words = [f"--method {settings.method}", *(f"--{key.replace('_', '-')} {value}" for key, value in options.items())]
    words += [f"--set {quoted(f'{key}={value}')}" for key, value in settings.overrides.items()]
    return " ".join(["spanproof assess case.toml", *words, *(f"--{flag}" for flag in flags)])


def quoted(word: str) -> str:
    """In double quotes where possible, which every shell reads."""
    if re.fullmatch(r"[\w.=+-]*", word):
        return word
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', word) else f'"{word}"'
