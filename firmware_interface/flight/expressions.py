"""One operation in C, with every conversion written out and no bracket left to chance."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from firmware_interface.flight.c_text import literal
from firmware_interface.flight.graph import CHOICES, NotExportableError

BOOL, FLOAT, DOUBLE = "bool", "float", "double"


class Rank(IntEnum):
    """How loosely an expression is bound."""

    ATOM = 0
    PREFIX = 1
    PRODUCT = 2
    SUM = 3
    COMPARISON = 4
    LOOSE = 5


INFIX = {
    "mul": ("*", Rank.PRODUCT),
    "div": ("/", Rank.PRODUCT),
    "add": ("+", Rank.SUM),
    "sub": ("-", Rank.SUM),
    "lt": ("<", Rank.COMPARISON),
    "le": ("<=", Rank.COMPARISON),
    "eq": ("==", Rank.COMPARISON),
    "ne": ("!=", Rank.COMPARISON),
}
CONNECTIVES = {"and": "&&", "or": "||"}
BY_CONSTANT = {"twice": ("mul", 2.0), "inv": ("div", 1.0)}
EXACT = ("sqrt", "fabs", "floor", "ceil", "fmod", "remainder", "fmin", "fmax", "copysign")
# A compiler that works these out for itself may round them differently from libm.
ROUNDED = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "hypot", "pow"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "exp", "expm1", "log", "log1p", "erf"),
)
FUNCTIONS = {name: name for name in (*EXACT, *ROUNDED, "sign", "choose")}
FUNCTIONS |= {"constpow": "pow", "sq": "square"}


class Expression(NamedTuple):
    text: str
    type: str
    rank: Rank = Rank.ATOM
    constant: float | None = None

    def within(self, rank: int) -> str:
        return self.text if self.rank <= rank else f"({self.text})"

    def as_type(self, wanted: str) -> "Expression":
        if wanted == self.type:
            return self
        if wanted == BOOL:
            return operation("ne", [self, constant(0.0, self.type)], self.type)
        if self.constant is not None:
            return constant(self.constant, wanted)
        return Expression(f"({wanted}){self.within(Rank.ATOM)}", wanted, Rank.PREFIX)


def constant(number: float, real: str) -> Expression:
    text = literal(number, real == FLOAT)
    return Expression(text, real, Rank.PREFIX if text[0] in "-(" else Rank.ATOM, number)


def operation(op: str, operands: Sequence[Expression], real: str) -> Expression:
    """Worked out in the type `real`."""
    if op == "not":
        return Expression(f"!{operands[0].as_type(BOOL).within(Rank.ATOM)}", BOOL, Rank.PREFIX)
    if op in CONNECTIVES:
        sides = (x.as_type(BOOL).within(Rank.PREFIX) for x in operands)
        return Expression(f" {CONNECTIVES[op]} ".join(sides), BOOL, Rank.LOOSE)
    if op in BY_CONSTANT:
        infix, number = BY_CONSTANT[op]
        return operation(infix, [constant(number, real), *operands], real)

    args = [x.as_type(BOOL if op in CHOICES and i == 0 else real) for i, x in enumerate(operands)]
    if op == "neg":
        return Expression(f"-{args[0].within(Rank.ATOM)}", real, Rank.PREFIX)
    if op == "if_else_zero":
        condition, value = (x.within(Rank.PREFIX) for x in args)
        return Expression(f"{condition} ? {value} : {constant(0.0, real).text}", real, Rank.LOOSE)
    if op in INFIX:
        symbol, rank = INFIX[op]
        text = f"{args[0].within(rank)} {symbol} {args[1].within(rank - 1)}"
        return Expression(text, BOOL if rank == Rank.COMPARISON else real, rank)
    if op not in FUNCTIONS:
        raise NotExportableError(f"it uses {op}, which C99's libm does not have")
    name = FUNCTIONS[op] + "f" * (real == FLOAT)
    return Expression(f"{name}({', '.join(x.text for x in args)})", real)
