"""Parsed steps to a graph, with the units checked on the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from spanproof.errors import InputError, shorten, suggest
from spanproof.formula.calendar import Calendar
from spanproof.formula.functions import FUNCTIONS
from spanproof.formula.graph import ONE, Node, apply, constant, fold
from spanproof.formula.moment import STEEL_MODULUS, relative_moment
from spanproof.formula.parse import COMPARISONS, Step
from spanproof.formula.units import NONE, PLAIN, Dimension, Unit, combine, parse_unit


@dataclass(frozen=True)
class Term:
    """A value in SI, with the unit in which to show it. `unit` is None for a bare 0, which fits any."""

    node: Node
    unit: Unit | None = PLAIN
    label: str = ""
    is_condition: bool = False

    @property
    def shown(self) -> Unit:
        return self.unit or PLAIN

    @property
    def dimension(self) -> Dimension:
        return self.shown.dimension

    def __str__(self) -> str:
        return f"{self.label} ({self.shown.label or 'no unit'})"


def bare(value: float) -> Term:
    if not math.isfinite(value):
        raise InputError("a number is too large to compute with.")
    return Term(constant(value), PLAIN if value else None)


Statistic = Callable[[str, str, float | None], Term]
"""(mean | std | quantile, the variable's name, the probability) to its value."""

_ARGUMENTS = {
    **dict.fromkeys(("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "mean", "std"), 1),
    **dict.fromkeys(("min", "max", "quantile"), 2),
    "where": 3,
    "trend": 3,
    "yield_moment": 3,
}
_OPTIONAL = {"yield_moment": 2}
_STRESS = parse_unit("Pa")


def build(
    steps: list[Step], lookup: Callable[[str], Term], statistic: Statistic, calendar: Callable[[], Calendar]
) -> Term:
    stack: list[Term] = []
    for step in steps:
        operands = [stack.pop() for _ in range(step.count)][::-1]
        if step.kind == "number":
            term = bare(float(step.word))
        elif step.kind == "name":
            term = lookup(step.word)
        elif step.kind == "function" and step.word in FUNCTIONS:
            term = _named(step.word, dict(zip(step.keywords, operands, strict=True)))
        elif step.kind == "function" and step.word == "trend":
            term = _trend(calendar(), *operands)
        elif step.kind == "function":
            term = _function(step.word, operands, statistic)
        elif step.word in ("and", "or", "not"):
            term = _logic(step.word, operands)
        elif step.count == 1:
            term = Term(-operands[0].node, operands[0].unit) if step.word == "-" else operands[0]
        else:
            term = _operator(step.word, *operands)
        stack.append(replace(term, label=step.word if step.kind == "name" else step.excerpt))
    return stack[0]


def check_functions(steps: list[Step]) -> None:
    for step in steps:
        if step.kind != "function":
            continue
        if step.word in FUNCTIONS:
            _check_keywords(step)
            continue
        if step.word not in _ARGUMENTS:
            known = [*_ARGUMENTS, *FUNCTIONS]
            remedy = "The natural logarithm is log." if step.word == "ln" else suggest(step.word, known)
            raise InputError(f"unknown function '{step.word}'. {remedy}")
        if any(step.keywords):
            raise InputError(f"{step.word} takes no named arguments, in '{step.excerpt}'. To compare, write ==.")
        wanted, open_ended = _ARGUMENTS[step.word], step.word in ("min", "max")
        most = wanted + _OPTIONAL.get(step.word, 0)
        if step.count < wanted or (step.count > most and not open_ended):
            more = " or more" if open_ended else f" to {most}" * (most > wanted)
            hint = " Is there a decimal comma? Write a point." if step.count > wanted else ""
            raise InputError(
                f"{step.word} takes {wanted}{more} argument(s), got {step.count} in '{step.excerpt}'.{hint}"
            )


def _check_keywords(step: Step) -> None:
    name, function = step.word, FUNCTIONS[step.word]
    known = {**function.required, **function.optional}
    for place, keyword in enumerate(step.keywords):
        if not keyword:
            usage = ", ".join(f"{each}=…" for each in function.required)
            raise InputError(f"argument {place + 1} of {name} has no name. Write {name}({usage}).")
        if keyword not in known:
            raise InputError(f"{name} has no argument '{shorten(keyword)}'. {suggest(keyword, known)}")
        if keyword in step.keywords[:place]:
            raise InputError(f"{name} is given '{keyword}' twice. Remove one.")
    if missing := [keyword for keyword in function.required if keyword not in step.keywords]:
        raise InputError(f"{name} lacks {', '.join(missing)}. Add {', '.join(f'{each}=…' for each in missing)}.")


def _named(name: str, given: dict[str, Term]) -> Term:
    function, nodes = FUNCTIONS[name], {}
    for keyword, term in given.items():
        example = {**function.required, **function.optional}[keyword]
        unit = parse_unit(example.partition(" ")[2])
        if term.unit is not None and term.dimension != unit.dimension:
            remedy = f'Give it a variable with a unit, like "{example}".' if unit.label else f"Write it like {example}."
            raise InputError(f"'{keyword}' of {name} has the wrong dimension: it is {term}. {remedy}")
        if term.node.is_constant and term.node.data < 0 and keyword not in function.signed:
            raise InputError(f"'{keyword}' of {name} cannot be negative, but {term} is. Check its sign.")
        nodes[keyword] = term.node / unit.factor
    try:
        node = function.build(**nodes)
    except InputError as error:
        raise InputError(f"in {name}, {error}") from None
    return Term(node * parse_unit(function.unit).factor, parse_unit(function.shown or function.unit))


def common_unit(terms: list[Term], action: str) -> Unit | None:
    """The unit that `terms` share. `action` words the complaint, with {0} and {1} for the two that differ."""
    stated = [term for term in terms if term.unit is not None]
    for other in stated[1:]:
        if other.dimension != stated[0].dimension:
            ratio = combine(stated[0].dimension, other.dimension, -1)
            if NONE in (other.dimension, stated[0].dimension):
                remedy = "Give both a unit, or neither."
            elif other.dimension[0] == 1 and abs(ratio[1]) == sum(map(abs, ratio)) == 1:
                remedy = "Is a lever arm or a width missing?"
            else:
                remedy = "Check their units."
            raise InputError(f"cannot {action.format(stated[0], other)}. {remedy}")
    return stated[0].unit if stated else None


def _operator(word: str, a: Term, b: Term) -> Term:
    if word in COMPARISONS:
        common_unit([a, b], "compare {0} with {1}")
        left, right = (b, a) if word[0] == ">" else (a, b)
        node = apply({"<": "lt", ">": "lt", "<=": "le", ">=": "le"}.get(word, "eq"), left.node, right.node)
        return Term(ONE - node if word == "!=" else node, is_condition=True)
    if word == "+":
        return Term(a.node + b.node, common_unit([a, b], "add {0} and {1}"))
    if word == "-":
        return Term(a.node - b.node, common_unit([a, b], "subtract {1} from {0}"))
    if word == "**":
        return Term(apply("pow", a.node, b.node), _raised(a, b))
    node = a.node * b.node if word == "*" else a.node / b.node
    if a.unit is None or (b.unit is None and word == "*"):
        return Term(node, None)
    if b.dimension == NONE != a.dimension:
        return Term(node, a.unit)
    if a.dimension == NONE != b.dimension and word == "*":
        return Term(node, b.unit)
    return Term(node, Unit.of(combine(a.dimension, b.dimension, 1 if word == "*" else -1)))


def _raised(base: Term, exponent: Term) -> Unit | None:
    _require_plain(exponent, "an exponent")
    if base.dimension == NONE:
        return None if base.unit is None and exponent.node.is_constant and exponent.node.data > 0 else PLAIN
    value = float(exponent.node.data) if exponent.node.is_constant else math.nan
    if not abs(value) <= 20:
        raise InputError(f"{base} can only be raised to a small constant power. Divide it by its unit first.")
    dimension = combine(NONE, base.dimension, Fraction(value).limit_denominator(10_000))
    return Unit.of(dimension)


def _logic(word: str, operands: list[Term]) -> Term:
    for term in operands:
        _require_condition(term, f"'{word}'")
    nodes = [term.node for term in operands]
    return Term(ONE - nodes[0] if word == "not" else fold("min" if word == "and" else "max", nodes), is_condition=True)


def _function(name: str, operands: list[Term], statistic: Statistic) -> Term:
    first, nodes = operands[0], [term.node for term in operands]
    if name in ("mean", "std"):
        return statistic(name, first.label.strip("() "), None)
    if name == "quantile":
        _require_plain(operands[1], "a probability")
        if not (nodes[1].is_constant and 0 < nodes[1].data < 1):
            raise InputError(f"quantile needs a constant probability between 0 and 1, got {operands[1].label}.")
        return statistic(name, first.label.strip("() "), float(nodes[1].data))
    if name in ("min", "max"):
        return Term(fold(name, nodes), common_unit(operands, f"take the {name} of {{0}} and {{1}}"))
    if name == "where":
        _require_condition(first, "where")
        unit = common_unit(operands[1:], "choose between {0} and {1}")
        return Term(apply(name, *nodes), unit, is_condition=all(term.is_condition for term in operands))
    if name == "yield_moment":
        return _yield_moment(*operands)
    if name == "abs":
        return Term(apply(name, first.node), first.unit)
    if name == "sqrt":
        return Term(apply(name, first.node), _raised(first, bare(0.5)))
    _require_plain(first, f"the argument of {name}")
    return Term(apply("log", first.node) / math.log(10) if name == "log10" else apply(name, first.node))


def _trend(calendar: Calendar, slope: Term, first: Term, last: Term) -> Term:
    for year in (first, last):
        _require_plain(year, "a year of a trend's record")
    return Term(calendar.trend(slope.node, first.node, last.node), slope.unit)


def _yield_moment(*operands: Term) -> Term:
    """Of (area, yield stress, depth, concrete strength) and optionally the steel's modulus.

    With three arguments, the steel's force stands for the first two.
    """
    *steel, depth, strength = operands[:4]
    force = _operator("*", *steel) if len(steel) > 1 else steel[0]
    concrete = _operator("*", depth, strength)
    both = [replace(force, label="the steel's force"), replace(concrete, label="depth times strength")]
    common_unit(both, "compare {0} with {1}, in yield_moment, which is for a unit of width")
    moment = relative_moment(force.node, concrete.node, _axial_stiffness(steel, *operands[4:]))
    return _operator("*", _operator("*", concrete, depth), Term(moment))


def _axial_stiffness(steel: list[Term], modulus: Term | None = None) -> Node | None:
    """As Es, if the modulus is given, or if the units tell which of the steel's two terms is its stress."""
    if len(steel) == 1:
        return None
    area, stress = steel[::-1] if steel[0].dimension == _STRESS.dimension else steel
    if modulus is None:
        return area.node * STEEL_MODULUS if stress.dimension == _STRESS.dimension else None
    common_unit([stress, modulus], "use the yield stress {0} with the steel modulus {1}, in yield_moment")
    if modulus.node.is_constant and not modulus.node.data > 0:
        raise InputError(f"the steel modulus of yield_moment must be above 0, but {modulus} is not.")
    return area.node * modulus.node


def _require_plain(term: Term, role: str) -> None:
    if term.dimension != NONE:
        raise InputError(f'{role} must have no unit, but is {term}. Divide it by its unit, defined like MPa = "1 MPa".')


def _require_condition(term: Term, user: str) -> None:
    if not term.is_condition:
        raise InputError(
            f"{user} needs a condition, got '{term.label}'. Write a comparison, such as '{term.label} > 0'."
        )
