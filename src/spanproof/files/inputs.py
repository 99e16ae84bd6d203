"""Keeps outputs off inputs. A run states its outputs first, and each file that it opens or names is checked."""

import os
import stat
import unicodedata
import weakref
from collections import OrderedDict
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from io import BufferedReader

from spanproof.errors import InputError

Name = str | os.PathLike[str]
_MAX_CASES = 10_000


@dataclass(frozen=True)
class _Guard:
    outputs: dict[Hashable, Name | int]
    """Those that exist already, by their identity."""
    inputs: set[str] = field(default_factory=set)


class _Clash(BaseException):
    """No `Exception`, so that no handler of a file's or a row's errors can swallow it on the way to its guard."""

    def __init__(self, guard: _Guard, error: InputError) -> None:
        self.guard, self.error = guard, error


_guards: ContextVar[tuple[_Guard, ...]] = ContextVar("guards", default=())
_of_results: dict[int, frozenset[str]] = {}
_of_unknown_origin: set[int] = set()
_of_cases: OrderedDict[str, frozenset[str]] = OrderedDict()


def identity(file: Name | int) -> Hashable | None:
    """The same for all names of one file. None for what is missing or stores nothing, such as a pipe."""
    try:
        state = os.stat(file)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(state.st_mode):
        return None
    if state.st_ino:
        return state.st_dev, state.st_ino
    # Some network and cloud drives number no files. Their names may be matched without regard to case.
    return None if isinstance(file, int) else unicodedata.normalize("NFC", os.path.realpath(file)).casefold()


@contextmanager
def guarded(outputs: Iterable[Name | int] = ()) -> Iterator[set[str]]:
    """Refuses the body as soon as one of `outputs` proves to be an input. Gives the inputs, as they become known.

    A number is the descriptor of standard output.
    """
    guard = _Guard({own: output for output in outputs if (own := identity(output)) is not None})
    token = _guards.set((*_guards.get(), guard))
    try:
        yield guard.inputs
    except _Clash as clash:
        if clash.guard is guard:
            raise clash.error from None
        raise
    finally:
        _guards.reset(token)


def protect(path: Name) -> None:
    """Note that a file is an input."""
    guards = _guards.get()
    if not guards or (own := identity(path)) is None:
        return
    for guard in guards:
        if own in guard.outputs:
            raise _Clash(guard, _refusal(guard.outputs[own], path))
        guard.inputs.add(os.path.join(os.getcwd(), path))


def open_input(path: Name) -> BufferedReader:
    """The one way in which a user's file is opened for reading."""
    protect(path)
    return open(path, "rb")


def require_no_input(output: Name, earlier: Iterable[str] = ()) -> None:
    """`earlier` are inputs besides those of the run in progress."""
    if (own := identity(output)) is not None:
        for path in set(earlier).union(*(guard.inputs for guard in _guards.get())):
            if identity(path) == own:
                raise _refusal(output, path)


def _refusal(output: Name | int, path: Name) -> InputError:
    if isinstance(output, int):
        cause = "is an input, but standard output goes to it too. Send that to another file."
        if not os.path.getsize(path):
            cause += " The shell's > has already emptied this one."
        return InputError(cause, source=os.fspath(path))
    alias = "" if os.path.abspath(output) == os.path.abspath(path) else f" (as {os.fspath(path)})"
    cause = f"is an input{alias}, so writing it would overwrite an input. Choose another name for the output."
    return InputError(cause, source=os.fspath(output))


def remember(result: object, inputs: Collection[str]) -> None:
    """The files that a result came from, for as long as it lives. They are no part of its value."""
    if inputs:
        _of_results[id(result)] = frozenset(inputs)
        weakref.finalize(result, _of_results.pop, id(result), None)


def remember_unknown(result: object) -> None:
    """A result that was read from a file may have come from any other, in any folder."""
    _of_unknown_origin.add(id(result))
    weakref.finalize(result, _of_unknown_origin.discard, id(result))


def has_unknown_inputs(result: object) -> bool:
    return id(result) in _of_unknown_origin


def remember_case(sha256: str, inputs: Collection[str]) -> None:
    """The files of a case. Each of its results carries this fingerprint."""
    if inputs:
        _of_cases[sha256] = _of_cases.pop(sha256, frozenset()).union(inputs)
        if len(_of_cases) > _MAX_CASES:
            _of_cases.popitem(last=False)


def inputs_of(result: object) -> frozenset[str]:
    of_case = _of_cases.get(getattr(result, "input_sha256", ""), frozenset())
    return of_case | _of_results.get(id(result), frozenset())
