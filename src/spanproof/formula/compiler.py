"""A graph as a machine-code loop over vectors."""

import ctypes
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from spanproof.arrays import Array
from spanproof.formula.graph import Node, walk
from spanproof.formula.operations import Primitive
from spanproof.formula.symbols import undefined_symbols
from spanproof.formula.table import DENSITY, PIECES, REACH, tabulate
from spanproof.formula.vector import Code


def can_compile(root: Node) -> bool:
    """A call can be compiled if it is a known function of one argument, so that it can be tabulated."""
    return all(len(node.args) == 1 and hasattr(node.data, "partial") for node in walk([root]) if node.op == "call")


class Loop:
    """Code for `void run(i64 seed, i64 vectors, ptr numbers, ptr out)`; the body sees %seed, %index and %out.

    Constants are read from `numbers`, so that models which differ only in them share their machine code.
    """

    def __init__(self, lanes: int) -> None:
        self.code = Code(lanes)
        self.numbers: list[float] = []

    def evaluate(self, root: Node, inputs: dict[Node, str]) -> str:
        registers = dict(inputs)
        for node in walk([root], inputs):
            if node not in registers:
                registers[node] = self._operation(node, [registers[arg] for arg in node.args])
        return registers[root]

    def finish(self) -> Callable[[int, int, Array], None]:
        """The compiled loop, as a function of (seed, vectors, out). It releases the interpreter lock."""
        source = "\n".join(
            [
                *sorted(self.code.declarations),
                "define void @run(i64 %seed, i64 %vectors, ptr noalias %numbers, ptr noalias %out) nounwind {",
                "entry:\n  br label %loop\nloop:\n  %index = phi i64 [0, %entry], [%next, %loop]",
                *self.code.lines,
                "  %next = add i64 %index, 1\n  %more = icmp slt i64 %next, %vectors",
                "  br i1 %more, label %loop, label %done\ndone:\n  ret void\n}",
            ]
        )
        compiled, numbers = _machine_code(source), np.array(self.numbers, dtype=np.float64)
        return lambda seed, vectors, out: compiled[0](seed, vectors, numbers.ctypes.data, out.ctypes.data)

    def _store(self, values: list[float]) -> str:
        place = self.code.emit(f"getelementptr double, ptr %numbers, i64 {len(self.numbers)}")
        self.numbers += values
        return place

    def _operation(self, node: Node, args: list[str]) -> str:
        code, op = self.code, node.op
        match op:
            case "constant":
                return code.spread("double", code.emit(f"load double, ptr {self._store([node.data])}"))
            case "add" | "sub" | "mul" | "div":
                return code.arithmetic(op, *args)
            case "neg":
                return code.arithmetic("sub", -0.0, args[0])
            case "abs" | "sqrt":
                return code.intrinsic("fabs" if op == "abs" else op, args[0])
            case "exp":
                return code.exp(args[0])
            case "log":
                return code.log(args[0])
            case "sin" | "cos":
                return code.wave(args[0], cosine=op == "cos")
            case "tan":
                return code.tan(args[0])
            case "pow":
                return self._power(args[0], args[1], node.args[1])
            case "nonnegative":
                return code.select(code.compare("oge", args[0], 0.0), args[0], math.nan)
            case "where":
                chosen = code.select(code.compare("one", args[0], 0.0), args[1], args[2])
                return code.select(code.compare("uno", args[0], 0.0), math.nan, chosen)
            case "call":
                return self._look_up(node.data, args[0])
            case "min" | "max":
                chosen = code.select(code.compare("olt" if op == "min" else "ogt", *args), *args)
            case _:
                chosen = code.select(code.compare(f"o{op}", *args), 1.0, 0.0)
        return code.select(code.compare("uno", *args), math.nan, chosen)

    def _power(self, base: str, exponent: str, node: Node) -> str:
        code = self.code
        if not (node.is_constant and float(node.data).is_integer() and 0 < abs(node.data) <= 64):
            return code.exp(code.arithmetic("mul", exponent, code.log(base)))
        result = base
        for digit in f"{abs(int(node.data)):b}"[1:]:
            result = code.arithmetic("mul", result, result)
            if digit == "1":
                result = code.arithmetic("mul", result, base)
        return result if node.data > 0 else code.arithmetic("div", 1.0, result)

    def _look_up(self, function: Primitive, x: str) -> str:
        code = self.code
        multiple, bits = code.nearest(x, DENSITY)
        offset = code.arithmetic("sub", code.arithmetic("mul", x, DENSITY), multiple)
        piece = code.integer("and", code.integer("add", bits, PIECES // 2), PIECES - 1)
        coefficients = [code.gather(self._store(row.tolist()), piece) for row in tabulate(function)]
        return code.within(x, REACH, code.polynomial(offset, coefficients))


@lru_cache(maxsize=32)
def _machine_code(source: str) -> tuple[Any, Any]:
    """The function, and the engine that must outlive it. Raises OSError or RuntimeError if the code cannot run."""
    import llvmlite.binding as llvm

    llvm.check_jit_execution()  # raises OSError where running the code would kill the process
    module, machine = llvm.parse_assembly(source), _host_machine()
    module.verify()
    code = machine.emit_object(module)
    engine = llvm.create_mcjit_compiler(module, machine)  # from here on, LLVM also searches the process for symbols
    # The linker does not report a missing symbol: the process ends, at once or when the code runs.
    if missing := [name for name in undefined_symbols(code) if not llvm.address_of_symbol(name)]:
        raise RuntimeError(f"the symbol {missing[0]} was not found")
    engine.set_object_cache(getbuffer_func=lambda _: code)  # so that the code that was checked is linked
    engine.finalize_object()
    if not (address := engine.get_function_address("run")):
        raise RuntimeError("its code has no address")
    signature = ctypes.CFUNCTYPE(None, ctypes.c_uint64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
    return signature(address), engine


def _host_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every platform tells
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=features, opt=2, jit=True)
