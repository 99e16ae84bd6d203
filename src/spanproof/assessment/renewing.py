"""Where a load that renews would let a case prove more than it does."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spanproof.errors import InputError
from spanproof.formula.graph import Node, symbols
from spanproof.reliability.model import Model

if TYPE_CHECKING:
    from spanproof.assessment.case import Case


def check_renewing(case: Case, model: Model) -> None:
    """`model` is that of the case, or of one of its scenarios."""
    life = case.service
    loads = {name: each for name, each in model._scope.marginals.items() if each.variable.renewals}
    used = symbols([model._scope.limit_states[name].node for name in model._tree.names]) if loads else set()
    loads = {name: each for name, each in loads.items() if each.z in used}
    for name, each in loads.items():
        if life and life._first > life.built + 1 and (each.variable.renewals or 1) < 1:
            raise InputError(
                f"{name} renews less often than yearly, and past years would count as one survived value of it each. "
                f"Take no credit for them: set built = {life._first - 1}, and add the earlier years to any t.",
                ("service", "built"),
            )
    # One normal draws both such a load's value at an instant and its worst of the year.
    if not (tied := {each.z: name for name, each in loads.items() if each.variable._pulses}):
        return

    def refuse(nodes: list[Node], remedy: str, *place: str | int) -> None:
        for name in sorted(tied[z] for z in symbols(nodes) & tied.keys()):
            cause = f"{name} renews within the year, and its value at one instant would settle its annual maximum."
            raise InputError(f"{cause} {remedy}", place)

    own = "Give its value at that time a variable of its own, without renewals."
    if (proof := case.proof_load) and proof.tests:
        scopes = proof._scopes(model)
        loaded = {name for test in proof.tests for name in model._loaded(test.components, test.limit_states)}
        remedy = "Replace it too: by its value in the test, or by a variable without renewals."
        refuse([scope.limit_states[name].node for scope in scopes for name in loaded], remedy, "proof_load", "replace")
        if proof.stop:
            refuse([scopes[0].term(proof.stop, proof._names).node], own, "proof_load", "stop")
    for index, evidence in enumerate(case.evidence):
        refuse([case._seen(evidence, model).node], own, "evidence", index)
