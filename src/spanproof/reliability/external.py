"""A Python function as a formula. Its parameters are names of the model, and get values in those names' units."""

import inspect
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from spanproof.arrays import Array, Numbers, unmasked
from spanproof.errors import InputError, shorten


class External:
    """An evaluation that raises, or returns no number, is undefined; `failure` then says how the last one failed."""

    def __init__(self, function: Callable[..., Any], variables: Sequence[str], known: Collection[str]) -> None:
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise InputError("cannot read this function's parameters. Wrap it, as in lambda R, S: f(R, S).") from None
        if any(p.kind is p.VAR_POSITIONAL for p in parameters):
            raise InputError("a function takes the variables by name, so it cannot have *args. Name them.")
        named = [p for p in parameters if p.kind is not p.VAR_KEYWORD and (p.default is p.empty or p.name in known)]
        self.names = [p.name for p in named]
        if any(p.kind is p.VAR_KEYWORD for p in parameters):
            self.names += [name for name in variables if name not in self.names]
        self._positional = sum(p.kind is p.POSITIONAL_ONLY for p in named)
        self._function = function
        self.vectorized: bool | None = None
        self.failure = ""

    def __call__(self, *arguments: Numbers) -> Numbers:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        columns = [np.broadcast_to(argument, shape).ravel() for argument in arguments]
        count = int(np.prod(shape))
        if self.vectorized is None and count > 1:
            self.vectorized = self._works_on_arrays([column[[0, count // 2, -1]] for column in columns])
        values = self._on_arrays(columns, count) if self.vectorized else None
        return (self._one_by_one(columns, count) if values is None else values).reshape(shape)

    def _invoke(self, values: Sequence[Any]) -> Any:
        named = dict(list(zip(self.names, values, strict=True))[self._positional :])
        return self._function(*values[: self._positional], **named)

    def _works_on_arrays(self, columns: list[Array]) -> bool:
        """A function like R - np.sum([G, Q]) takes arrays without complaint, but mixes the samples."""
        together, apart = self._on_arrays(columns, 3), self._one_by_one(columns, 3)
        if together is None:
            return False
        known = np.isfinite(apart)
        return bool(np.all(np.abs(together - apart)[known] <= 1e-7 * np.abs(apart[known]).max(initial=0.0)))

    def _on_arrays(self, columns: list[Array], count: int) -> Array | None:
        try:
            return _numbers(self._invoke([column.copy() for column in columns]), (count,))
        except InputError:
            raise
        except Exception:  # the user's code may raise anything; calling it point by point finds the place
            return None

    def _one_by_one(self, columns: list[Array], count: int) -> Array:
        values = np.full(count, np.nan)
        rows = zip(*[column.tolist() for column in columns], strict=True) if columns else [()]
        for index, row in enumerate(rows):
            try:
                values[index] = self._single(row)
            except InputError:
                raise
            except Exception as error:  # the user's code may raise anything
                self.failure = shorten(f"{type(error).__name__}: {error}", 200)
        return values

    def _single(self, row: Sequence[float]) -> float:
        try:
            return float(_numbers(self._invoke(row), ()))
        except (TypeError, AttributeError, IndexError):
            if self.vectorized is False:
                raise
            return float(_numbers(self._invoke([np.array([value]) for value in row]), (1,))[0])  # it needs arrays


def _numbers(result: object, shape: tuple[int, ...]) -> Array:
    values = np.asarray(None) if result is None else unmasked(result)
    values = values if shape else values.squeeze()
    if values.dtype == bool:
        raise InputError("a function returned True or False. Return a margin, which is below zero at failure.")
    if values.shape != shape or values.dtype.kind not in "iuf":
        raise ValueError(f"it returned {shorten(repr(result))}, which is not one real number")
    return values.astype(float)
