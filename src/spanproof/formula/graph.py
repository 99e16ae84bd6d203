"""The expression graph. Equal expressions are one node, and nothing here recurses, so depth is no limit."""

from __future__ import annotations

import threading
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from spanproof.formula.operations import VALUES, Primitive


class Node:
    """An operation on other nodes. `data` is a constant's value, a symbol's name or a call's primitive."""

    __slots__ = ("__weakref__", "args", "data", "op")

    def __init__(self, op: str, args: tuple[Node, ...], data: Any) -> None:
        self.op = op
        self.args = args
        self.data = data

    @property
    def is_constant(self) -> bool:
        return self.op == "constant"

    def __add__(self, other: Node | float) -> Node:
        return apply("add", self, other)

    def __sub__(self, other: Node | float) -> Node:
        return apply("sub", self, other)

    def __mul__(self, other: Node | float) -> Node:
        return apply("mul", self, other)

    def __truediv__(self, other: Node | float) -> Node:
        return apply("div", self, other)

    def __radd__(self, other: float) -> Node:
        return apply("add", other, self)

    def __rsub__(self, other: float) -> Node:
        return apply("sub", other, self)

    def __rmul__(self, other: float) -> Node:
        return apply("mul", other, self)

    def __rtruediv__(self, other: float) -> Node:
        return apply("div", other, self)

    def __neg__(self) -> Node:
        return apply("neg", self)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as a flat list and interned again, so that equal expressions stay one node in another process."""
        places = {node: place for place, node in enumerate(walk([self]))}
        return _unpickled, ([(node.op, [places[arg] for arg in node.args], node.data) for node in places],)


_nodes: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_lock = threading.Lock()


def _intern(op: str, args: tuple[Node, ...], data: Any, key: Hashable) -> Node:
    with _lock:
        return _nodes.setdefault((op, key, *map(id, args)), Node(op, args, data))


def constant(value: float) -> Node:
    return _intern("constant", (), np.float64(value), float(value).hex())


def symbol(*name: Hashable) -> Node:
    return _intern("symbol", (), name, name)


def call(primitive: Primitive, *args: Node) -> Node:
    return _intern("call", args, primitive, id(primitive))


def _unpickled(rows: list[tuple[str, list[int], Any]]) -> Node:
    nodes: list[Node] = []
    for op, places, data in rows:
        key = float(data).hex() if op == "constant" else id(data) if op == "call" else data
        nodes.append(_intern(op, tuple([nodes[place] for place in places]), data, key))
    return nodes[-1]


ZERO, ONE = constant(0.0), constant(1.0)


def apply(op: str, *operands: Node | float) -> Node:
    """The node for an operation. Only what leaves undefined values undefined is simplified: 0 * x stays."""
    args = tuple(arg if isinstance(arg, Node) else constant(arg) for arg in operands)
    if all(arg.is_constant for arg in args):
        with np.errstate(all="ignore"):
            return constant(float(VALUES[op](*(arg.data for arg in args))))
    first, last = args[0], args[-1]
    if (op in ("add", "sub") and last is ZERO) or (op in ("mul", "div", "pow") and last is ONE):
        return first
    if (op == "add" and first is ZERO) or (op == "mul" and first is ONE):
        return last
    if op == "neg" and first.op == "neg":
        return first.args[0]
    if op == "where" and first.is_constant and not np.isnan(first.data):
        return args[1] if first.data else args[2]
    return _intern(op, args, None, None)


def fold(op: str, nodes: Iterable[Node]) -> Node:
    return reduce(lambda a, b: apply(op, a, b), nodes)


def walk(roots: Iterable[Node], leaves: Collection[Node] = ()) -> list[Node]:
    """Every node under `roots`, arguments first, without looking inside `leaves`."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, finished = stack.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if node not in leaves:
                stack.extend([(arg, False) for arg in reversed(node.args)])
    return order


def symbols(roots: Iterable[Node]) -> set[Node]:
    return {node for node in walk(roots) if node.op == "symbol"}


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    rebuilt = dict(replacements)
    for node in walk(roots, replacements):
        if node not in rebuilt:
            args = tuple([rebuilt[arg] for arg in node.args])
            if args == node.args:
                rebuilt[node] = node
            else:
                rebuilt[node] = call(node.data, *args) if node.op == "call" else apply(node.op, *args)
    return [rebuilt[root] for root in roots]


def dependents(roots: Iterable[Node], sources: Iterable[Node]) -> set[Node]:
    """The nodes under `roots` whose value depends on one of `sources`, with `sources` themselves."""
    found = set(sources)
    for node in walk(roots):
        if not found.isdisjoint(node.args):
            found.add(node)
    return found


def frontier(roots: Sequence[Node], varying: Iterable[Node]) -> list[Node]:
    """The largest parts of `roots` that stay as they are when `varying` changes: they need evaluating only once."""
    moving = dependents(roots, varying)
    parts = [arg for node in walk(roots) if node in moving for arg in node.args]
    return [node for node in dict.fromkeys([*parts, *roots]) if node not in moving and not node.is_constant]
