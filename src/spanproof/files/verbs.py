"""What all functions share that make a result from a user's tables."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from spanproof.files.encodings import doubts, is_untold, untold
from spanproof.files.inputs import guarded, remember

_P = ParamSpec("_P")
_R = TypeVar("_R")


def reads_tables(verb: Callable[_P, _R]) -> Callable[_P, _R]:
    """The result holds no letters of an unknown encoding, and cannot be saved over a file that it came from."""

    @wraps(verb)
    def checked(*arguments: _P.args, **options: _P.kwargs) -> _R:
        with guarded() as inputs, doubts() as tables:
            result = verb(*arguments, **options)
        if tables and is_untold(repr(result)):
            raise untold(tables[0])
        remember(result, inputs)
        return result

    return checked
