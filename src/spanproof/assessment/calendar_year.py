"""The name `year` in a case file's expressions: the calendar year, which is `built` + `t`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from spanproof.errors import InputError
from spanproof.probability.variable_base import Variable
from spanproof.reliability.definition import names_used, parsed


def formulas_with_year(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The formulas, and one for `year` if a case with a service life uses that name and does not define it."""
    variables, formulas = parts.get("variables", {}), dict(parts.get("formulas", {}))
    own = {*variables, *formulas}
    if "service" not in parts or own & {"year", "t"}:
        return formulas
    random = [each for each in variables.values() if isinstance(each, Variable)]
    parameters = [value for each in random for value in each._stated().values()]
    for expression in (*parameters, *formulas.values(), *parts.get("limit_states", {}).values()):
        with suppress(InputError):  # the model reports it, with its place
            if isinstance(expression, str) and "year" in expression and "year" in names_used(parsed(expression, own)):
                return formulas | {"year": f"t + {parts['service'].built}"}
    return formulas
