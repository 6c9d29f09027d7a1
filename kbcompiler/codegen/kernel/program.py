"""Writes traced values, memory and control flow as one LLVM function on explicit vectors."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from kbcompiler.codegen.kernel.graph import (
    REAL,
    TRUTH,
    WORD,
    Node,
    Value,
    any_lane,
    constant,
    select,
    upstream,
)

_ON_REALS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "neg": "fneg"}
_ON_REALS |= {"<": "fcmp olt", "<=": "fcmp ole", "==": "fcmp oeq"}
_ON_WORDS = {"+": "add", "-": "sub", "*": "mul", "&": "and", "|": "or", "^": "xor"}
_ON_WORDS |= {"<<": "shl", ">>": "lshr", "<": "icmp slt", "<=": "icmp sle", "==": "icmp eq"}
_INTRINSICS = {"fma": "fma", "sqrt": "sqrt", "absolute": "fabs", "floor": "floor", "count": "ctpop"}
_LONGEST_BLOCK = 700  # Lines. LLVM's time on a block grows with the square of its length.
_ATTRIBUTES = 'nounwind alignstack(64) "min-legal-vector-width"="512"'


def _type(kind: str, width: int) -> str:
    return kind if width == 1 else f"<{width} x {kind}>"


def _literal(node: Node) -> str:
    if node.kind == REAL:
        return "0x" + struct.pack(">d", node.detail).hex()
    if node.kind == TRUTH:
        return "true" if node.detail else "false"
    return str((node.detail + 2**63) % 2**64 - 2**63)


class Cell(NamedTuple):
    """A place in memory. A `Node` never changes; whatever does change lives in a cell."""

    program: Program
    pointer: str
    kind: str
    width: int

    def get(self, *, volatile: bool = False) -> Node:
        how = "load volatile" if volatile else "load"
        text = f"{how} {_type(self.kind, self.width)}, ptr {self.pointer}, align 1"
        return self.program.opaque(text, self.kind, self.width)

    def set(self, value: Value, where: Node | None = None) -> None:
        node = constant(value, self.kind)
        if where is not None:
            node = select(where, node, self.get())
        self.program.write(
            f"store {self.program.typed(node, self.width)}, ptr {self.pointer}, align 1"
        )


class Program:
    """The function `run`. It takes an array of 64-bit words: one for each name in `arguments`.

    A node is computed where it is first used; a fixed one is computed once, on entry.
    """

    def __init__(self, arguments: tuple[str, ...]) -> None:
        self._arguments = arguments
        self._entry: list[str] = []
        self._body: list[str] = []
        self._declarations: dict[str, None] = {}
        self._names: dict[Node, str] = {}
        self._pointers: dict[Node, str] = {}
        self._lanes = 0
        self._local: list[Node] = []
        self._numbers = itertools.count()
        self._block_start = 0
        self._always = self.variable(True, TRUTH)

    def text(self) -> str:
        head = f"define void @run(ptr %arguments) {_ATTRIBUTES} {{"
        tail = "br label %end\nend:\nret void\n}"
        return "\n".join([*self._declarations, head, *self._entry, *self._body, tail])

    def write(self, line: str) -> None:
        self._body.append(line)

    def _assign(self, text: str, on_entry: bool = False) -> str:
        name = f"%v{next(self._numbers)}"
        if not on_entry and len(self._body) > self._block_start + _LONGEST_BLOCK:
            self._block_start = len(self._body)
            self._continue_if(self._always.get(volatile=True), "end")
        (self._entry if on_entry else self._body).append(f"{name} = {text}")
        return name

    def opaque(self, text: str, kind: str, width: int = 1, *, fixed: bool = False) -> Node:
        """The result of an instruction that is written here and now."""
        node = Node("opaque", kind, width, fixed=fixed)
        self._names[node] = self._assign(text, fixed)
        return node

    def argument(self, name: str) -> Node:
        index = self._arguments.index(name)
        pointer = self._assign(f"getelementptr i64, ptr %arguments, i64 {index}", True)
        word = self.opaque(f"load i64, ptr {pointer}", WORD, fixed=True)
        self._pointers[word] = self._assign(f"load ptr, ptr {pointer}", True)
        return word

    def parameter(self, array: Node, index: int) -> Node:
        """An element of an array of reals that does not change during the call."""
        pointer = self._assign(f"getelementptr i64, ptr {self._pointers[array]}, i64 {index}", True)
        return self.opaque(f"load double, ptr {pointer}", REAL, fixed=True)

    def element(self, array: Node, index: Value, kind: str = REAL, width: int = 1) -> Cell:
        """`width` elements from `index` on, of the array of 64-bit items at address `array`."""
        base, offset = self._pointers[array], self.typed(constant(index, WORD))
        return Cell(self, self._assign(f"getelementptr i64, ptr {base}, {offset}"), kind, width)

    def variable(self, value: Value, kind: str = REAL, width: int = 1) -> Cell:
        cell = Cell(self, self._assign(f"alloca {_type(kind, width)}", True), kind, width)
        cell.set(value)
        return cell

    def scratch(self, words: int) -> Node:
        """A new array on the stack, for `element`."""
        pointer = self._assign(f"alloca [{words} x i64], align 64", True)
        address = Node("scratch", WORD, fixed=True)
        self._pointers[address] = pointer
        return address

    def hidden(self, array: Node) -> Node:
        """The same array, at an address that LLVM cannot see through."""
        word = self.opaque(f"ptrtoint ptr {self._pointers[array]} to i64", WORD)
        address = self.variable(word, WORD).get(volatile=True)
        self._pointers[address] = self._assign(f"inttoptr {self.typed(address)} to ptr")
        return address

    def table(self, words: list[int]) -> Node:
        address = self.scratch(len(words))
        for index, word in enumerate(words):
            self.element(address, index, WORD).set(word)
        return address

    def alias(self, node: Node, value: Node) -> None:
        """Let `value` stand for `node` until the end of the current block."""
        self._names[node] = self._names[value]
        self._local.append(node)

    def knows(self, node: Node) -> bool:
        return node in self._names

    @contextmanager
    def on_lanes(self, width: int) -> Iterator[None]:
        """Compute every vector on so many lanes, whatever the width that it was traced with."""
        self._lanes = width
        yield
        self._lanes = 0

    def _width(self, node: Node) -> int:
        return (self._lanes or node.width) if node.width > 1 else 1

    def now(self, node: Node) -> Node:
        """Compute a node here, and not in each later branch that uses it."""
        self.typed(node)
        return node

    def lane_numbers(self, width: int) -> Node:
        numbers = ", ".join(f"i64 {lane}" for lane in range(width))
        return self.opaque(f"add {_type(WORD, width)} <{numbers}>, zeroinitializer", WORD, width)

    @contextmanager
    def _scope(self) -> Iterator[None]:
        outer = len(self._local)
        yield
        for node in self._local[outer:]:
            del self._names[node]
        del self._local[outer:]

    def _continue_if(self, condition: Node, otherwise: str) -> None:
        label = f"b{next(self._numbers)}"
        self.write(f"br {self.typed(any_lane(condition))}, label %{label}, label %{otherwise}")
        self.write(f"{label}:")
        self._block_start = len(self._body)

    @contextmanager
    def when(self, condition: Node) -> Iterator[None]:
        """Run the block if the condition holds in any lane."""
        end = f"b{next(self._numbers)}"
        self._continue_if(condition, end)
        with self._scope():
            yield
        self.write(f"br label %{end}\n{end}:")

    @contextmanager
    def loop(self) -> Iterator[Callable[[Node], None]]:
        """Repeat the block. It gets a function that leaves unless a condition holds in any lane."""
        top, end = f"b{next(self._numbers)}", f"b{next(self._numbers)}"
        self.write(f"br label %{top}\n{top}:")
        with self._scope():
            yield lambda condition: self._continue_if(condition, end)
        self.write(f"br label %{top}\n{end}:")

    @contextmanager
    def counting(self, start: Value, stop: Value, step: int = 1) -> Iterator[Node]:
        """`for index in range(start, stop, step)`."""
        counter = self.variable(start, WORD)
        with self.loop() as proceed_if:
            index = counter.get()
            proceed_if(index < stop)
            yield index
            counter.set(index + step)

    def typed(self, node: Node, width: int = 1) -> str:
        """Compute a node if need be, and give it as an operand on `width` lanes."""
        for needed in () if node in self._names else upstream([node], self._names):
            self._names[needed] = self._compute(needed)
            if not needed.fixed:
                self._local.append(needed)
        return f"{_type(node.kind, max(width, self._width(node)))} {self._spread(node, width)}"

    def _spread(self, node: Node, width: int) -> str:
        name = self._names[node]
        if node.width > 1 or width == 1:
            return name
        if node.op == "constant":
            return f"splat ({node.kind} {name})"
        vector = _type(node.kind, width)
        first = self._assign(f"insertelement {vector} poison, {node.kind} {name}, i32 0")
        zeros = f"<{width} x i32> zeroinitializer"
        return self._assign(f"shufflevector {vector} {first}, {vector} poison, {zeros}")

    def _compute(self, node: Node) -> str:
        if node.op == "constant":
            return _literal(node)
        if node.op == "cut":
            return self._names[node.args[0]]
        op, first, width = node.op, node.args[0], self._width(node)
        result = _type(node.kind, width)
        names = [self._spread(arg, width) for arg in node.args]
        types = [_type(arg.kind, max(self._width(arg), width)) for arg in node.args]
        operands = ", ".join(f"{t} {name}" for t, name in zip(types, names, strict=True))
        if op in _INTRINSICS:
            lanes = f"v{width}" if width > 1 else ""
            function = f"@llvm.{_INTRINSICS[op]}.{lanes}{'f64' if node.kind == REAL else 'i64'}"
            self._declarations[f"declare {result} {function}({', '.join(types)})"] = None
            text = f"call {result} {function}({operands})"
        elif op in ("any", "pack"):
            mask = f"i{self._width(first)}"
            bits = f"{mask} {self._assign(f'bitcast {operands} to {mask}')}"
            text = f"icmp ne {bits}, 0" if op == "any" else f"zext {bits} to i64"
        elif op in ("bitcast", "sitofp"):
            text = f"{op} {operands} to {result}"
        elif op in ("at least", "at most"):
            test = (_ON_REALS if node.kind == REAL else _ON_WORDS)["<"]
            low, high = names if op == "at most" else names[::-1]
            beyond = self._assign(f"{test} {result} {low}, {high}", node.fixed)
            text = f"select {_type(TRUTH, width)} {beyond}, {operands}"
        elif op == "select":
            text = f"select {operands}"
        else:
            instruction = (_ON_REALS if first.kind == REAL else _ON_WORDS)[op]
            text = f"{instruction} {types[0]} {', '.join(names)}"
        return self._assign(text, node.fixed)
