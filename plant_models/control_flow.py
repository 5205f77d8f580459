"""Loops and branches for symbolic blocks, whose equations are otherwise written out in full.

Values are passed as nested tuples. Integers, strings and None in them stay as they are.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from firmware_interface.blocks import Matrix, Scalar, Vector

Tree = TypeVar("Tree")

LEAF = ca.SX | ca.MX | ca.DM | np.ndarray | float
SHARED_TERMS = {"cse": True}


def subroutine(function: Callable[..., Tree], *arguments: Any) -> Tree:
    """`function(*arguments)`, with its vector operations compiled as loops.

    Code and compile time then hardly grow with the vectors' length. The function may use no
    symbol other than its arguments.
    """
    symbols = _symbols_like(arguments, ca.MX)
    result = function(*symbols)
    options = SHARED_TERMS | {"never_inline": True}
    called = ca.Function("subroutine", _leaves(symbols), _leaves(result), options)
    return _rebuilt(result, iter(called.call([ca.SX(x) for x in _leaves(arguments)])))


def repeated(step: Callable[..., Tree], count: int, state: Tree, *constants: Any) -> Tree:
    """`state = step(state, *constants)`, `count` times. For use within a subroutine."""
    symbols = _symbols_like((state, constants), ca.MX)
    stepped = step(symbols[0], *symbols[1])
    once = ca.Function("once", _leaves(symbols), _leaves(stepped), SHARED_TERMS)
    for _ in range(count):
        state = _rebuilt(state, iter(once.call(_leaves((state, constants)))))
    return state


def scan(step: Callable[[Vector, Vector], Vector], first: Vector, rows: Matrix) -> Matrix:
    """`carry = step(carry, row)` down the rows; a row of the result for each carry."""
    carry, row = ca.SX.sym("carry", ca.DM(first).numel()), ca.SX.sym("row", rows.shape[1])
    once = ca.Function("scan", [carry, row], [step(carry, row)])
    return once.mapaccum(rows.shape[0])(first, rows.T).T


def switch(index: Scalar, branches: Sequence[Callable[..., Tree]], *arguments: Any) -> Tree:
    """`branches[index](*arguments)`, without evaluating the others.

    Their results must have one shape. They may also use the block's own fields.
    """
    symbols = _symbols_like(arguments, ca.SX)
    results = [branch(*symbols) for branch in branches]
    columns = [ca.densify(ca.SX(ca.veccat(*_leaves(result)))) for result in results]
    used = ca.vertcat(*ca.symvar(ca.vertcat(*columns)))
    cases = [ca.Function("branch", [used], [column], SHARED_TERMS) for column in columns]
    chosen = ca.Function.conditional("choice", cases[:-1], cases[-1])
    given = ca.substitute(used, ca.veccat(*_leaves(symbols)), ca.veccat(*_leaves(arguments)))
    shapes = [ca.SX(leaf).shape for leaf in _leaves(results[0])]
    ends = np.cumsum([0, *(rows * columns for rows, columns in shapes)]).tolist()
    # Called directly, the choice would be written out in full, with every branch evaluated.
    parts = ca.vertsplit(subroutine(chosen, index, given), ends)
    return _rebuilt(results[0], map(ca.reshape, parts, shapes))


def either(condition: Scalar, if_so: Tree, if_not: Tree) -> Tree:
    """`if_else` over nested tuples. Both are evaluated."""
    pairs = zip(_leaves(if_so), _leaves(if_not), strict=True)
    return _rebuilt(if_not, (ca.if_else(condition, *pair) for pair in pairs))


def _symbols_like(tree: Tree, kind: Any) -> Tree:
    shapes = ((*getattr(leaf, "shape", ()), 1, 1)[:2] for leaf in _leaves(tree))
    return _rebuilt(tree, (kind.sym("argument", *shape) for shape in shapes))


def _leaves(tree: Any) -> list[Any]:
    if isinstance(tree, tuple):
        return [leaf for item in tree for leaf in _leaves(item)]
    return [tree] if isinstance(tree, LEAF) else []


def _rebuilt(tree: Tree, leaves: Iterator[Any]) -> Tree:
    rebuilt: Any = tree
    if isinstance(tree, tuple):
        items = [_rebuilt(item, leaves) for item in tree]
        rebuilt = type(tree)(*items) if hasattr(tree, "_fields") else tuple(items)
    elif isinstance(tree, LEAF):
        rebuilt = next(leaves)
    return rebuilt  # type: ignore[no-any-return]
