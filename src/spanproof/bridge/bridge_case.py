"""The Case that a file with a [bridge] is read as."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any

from spanproof.assessment.case import Case, ProofLoad
from spanproof.assessment.origin import Origin
from spanproof.bridge.assessed_case import AssessedCase
from spanproof.bridge.bridge_model import BridgeModel
from spanproof.errors import InputError
from spanproof.reliability.model import Model

_FROM_THE_SEARCH = re.compile(r"collapse|bending_(test_|past_)?\d")
"""Names that may exist only once the finite elements have searched."""


class _Unsearched(Case):
    """Reading a file is quick, since the finite elements search only when the limit states are first asked for.

    Until then a `draft` with the catalogue's mechanisms alone has checked the input. No result comes from the draft.
    """

    draft: Case

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """A copy with changes is a plain Case."""
        return Case(*arguments, **keywords) if arguments or keywords else super().__new__(cls)

    @staticmethod
    def of(draft: Case) -> Case:
        case: Case = _Unsearched.__new__(_Unsearched)
        known = {each.name for each in fields(Case)} - {"model", "proof_load", "_notes"}
        vars(case).update({name: getattr(draft, name) for name in known}, draft=draft, own_notes=())
        return case

    @cached_property
    def _searched(self) -> Case:
        return AssessedCase(BridgeModel(self._bridge or {})).case()

    @cached_property
    def model(self) -> Model:
        return self._searched.model

    @cached_property
    def proof_load(self) -> ProofLoad | None:
        return self._searched.proof_load

    @cached_property
    def _notes(self) -> tuple[str, ...]:
        return (*self._searched._notes, *vars(self)["own_notes"])

    def _made(self, notes: Iterable[str] = (), *, origin: Origin | None = None, **_: Any) -> Case:
        vars(self).update(
            own_notes=(*vars(self)["own_notes"], *(notes := tuple(notes))), _origin=origin or self._origin
        )
        self.draft._made(notes, origin=origin)
        return self


def bridge_case(document: Mapping[str, Any]) -> Case:
    model = bridge_model_for(document)
    case = AssessedCase(model).case()._made(bridge=document)
    return _Unsearched.of(case) if model.resistances.is_draft else case


def bridge_model_for(document: Mapping[str, Any], names: Iterable[str] = ()) -> BridgeModel:
    """As a draft, unless the user's tables or these `names` need what only the search defines."""
    own = [value for key, value in document.items() if key not in ("bridge", "vehicles", "title")]
    return BridgeModel(document, is_draft=not _FROM_THE_SEARCH.search(str([own, *names])))


def as_read(case: Case) -> Case:
    """The case without its search, for what does not depend on that."""
    return case.draft if isinstance(case, _Unsearched) else case


def bridge_model_of(case: Case) -> BridgeModel:
    if not isinstance(case, Case):
        raise InputError(f"expected a Case, got a {type(case).__name__}. Use load(path).", ("case",))
    if case._bridge is None:
        raise InputError("there is no [bridge] table. 'spanproof example osteraa' shows one.")
    return BridgeModel(case._bridge)


def show_model(case: Case) -> str:
    """The case file that a [bridge] stands for, to be checked or edited."""
    return AssessedCase(bridge_model_of(case)).text()
