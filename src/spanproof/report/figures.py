"""The figures by name. Matplotlib loads only when one is drawn."""

from __future__ import annotations

from inspect import signature
from typing import TYPE_CHECKING

from spanproof import errors
from spanproof.errors import InputError, shorten, suggest
from spanproof.report.kinds import Result, views

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(
    result: Result,
    name: str,
    test: int = 0,
    *,
    passage: str | None = None,
    vehicle: str | int | None = None,
    model: str | None = None,
) -> Figure:
    """One of the report's figures: years, index, load, risk, resistance, tails, gains, updates, sensitivities,
    mechanism, beam, scenarios or decision.

    `test` is the place in `result.tests` of the test that the figure is about.

    A classification has deck, influence, test, mechanism, classes and vehicles; `passage`, `vehicle` and `model` say
    of which checks. A fit has probability and maxima.
    """
    own = views(result)
    chosen = {"test": None if test == 0 else test, "passage": passage, "vehicle": vehicle, "model": model}
    chosen = {key: value for key, value in chosen.items() if value is not None}
    for key in chosen:
        if key not in signature(own.figure).parameters:
            raise InputError("the figures of this kind of result do not take this. Leave it out.", (key,))
    if errors.text(name, "name") not in own.FIGURES:
        raise InputError(f"this result has no figure '{shorten(name)}'. {suggest(name, own.FIGURES)}", ("name",))
    return own.figure(result, name, **chosen)
