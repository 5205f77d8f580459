"""Swap the numbers in a block, or in its state, for CasADi symbols."""

import copy
from collections.abc import Callable, Hashable, Iterable
from dataclasses import fields, is_dataclass
from types import FunctionType
from typing import Any

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array, Block, SymbolicBlock, Vector
from firmware_interface.signals import Signal


def map_numbers(tree: Any, path: str, change: Callable[[str, Array], Any]) -> Any:
    """A copy of nested dataclasses and tuples, with each float and array changed."""
    if isinstance(tree, float | np.ndarray):
        return change(path, np.asarray(tree, dtype=float))
    if isinstance(tree, tuple):
        names = getattr(tree, "_fields", range(len(tree)))
        items = [
            map_numbers(x, f"{path}.{name}", change) for name, x in zip(names, tree, strict=True)
        ]
        return type(tree)(*items) if hasattr(tree, "_fields") else tuple(items)
    if is_dataclass(tree) and not isinstance(tree, Signal):
        changed = copy.copy(tree)
        for name in (field.name for field in fields(tree)):
            part = map_numbers(getattr(tree, name), f"{path}.{name}", change)
            object.__setattr__(changed, name, part)
        return changed
    return tree


def parameters_of(blocks: Iterable[Block]) -> dict[str, Array]:
    """Every number in the symbolic blocks' fields, by its path."""
    found: dict[str, Array] = {}
    for block in blocks:
        if isinstance(block, SymbolicBlock):
            map_numbers(block, block.name, found.setdefault)
    return found


def structure_of(tree: Any) -> Hashable:
    """Equal for two trees only if tracing gives the same equations for both."""
    return _exactly(map_numbers(tree, "", lambda _, number: ("symbol", number.shape)))


def _exactly(tree: Any) -> object:
    """Tracing leaves the numbers in lists, signals and cached properties, so those count too."""
    if tree is None or isinstance(tree, type | FunctionType):
        return tree
    if isinstance(tree, str | int | float):
        return type(tree), repr(tree)  # 1 equals True, and 0.0 equals -0.0
    if isinstance(tree, np.ndarray | np.generic):
        return tree.dtype, tree.shape, tree.tobytes()
    if isinstance(tree, tuple | list):
        return type(tree), *map(_exactly, tree)
    if isinstance(tree, dict):
        return type(tree), *map(_exactly, tree.items())
    if is_dataclass(tree):
        declared = {field.name: getattr(tree, field.name) for field in fields(tree)}
        cached = {} if isinstance(tree, Signal) else getattr(tree, "__dict__", {})
        return type(tree), _exactly(declared | cached)
    return object()  # nothing is known of it, so it equals nothing


class Tracer:
    """Hands out symbols, and remembers the number that each one stands for."""

    def __init__(self) -> None:
        self._symbols: list[ca.SX] = []
        self.numbers: dict[str, Array] = {}

    def trace(self, tree: Any, path: str) -> Any:
        return map_numbers(tree, path, self._symbol_for)

    @property
    def symbols(self) -> Vector:
        return flatten(tuple(self._symbols))

    @property
    def values(self) -> Array:
        """The numbers, in the order of `symbols`."""
        return _column(self.numbers.values())

    def _symbol_for(self, path: str, number: Array) -> ca.SX:
        if path in self.numbers:
            raise ValueError(f"two values are both named {path}; give each block its own name")
        rows, columns = (*number.shape, 1, 1)[:2]
        self.numbers[path] = number
        self._symbols.append(ca.SX.sym(path, rows, columns))
        return self._symbols[-1]


def values_of(trees: tuple[Any, ...]) -> Array:
    """The `values` of a tracer that had traced these, at none of the cost of symbols."""
    numbers: list[Array] = []
    for tree in trees:
        map_numbers(tree, "", lambda _, number: numbers.append(number))
    return _column(numbers)


def _column(numbers: Iterable[Array]) -> Array:
    return np.concatenate([np.empty(0), *(x.ravel("F") for x in numbers)])


def flatten(tree: Any) -> Vector:
    """Nested tuples of expressions as one dense column, matrices column by column."""
    if isinstance(tree, tuple):
        return ca.vertcat(ca.SX(0, 1), *(flatten(item) for item in tree))
    return ca.densify(ca.vec(ca.SX(tree)))
