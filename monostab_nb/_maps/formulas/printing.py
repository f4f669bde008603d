"""A formula as LaTeX or as plain text. Numbers are written exactly, and names were checked."""

import re
from collections.abc import Sequence
from decimal import Context, Inexact

from flint import fmpq

from .ranged import FIRST_RANGE, Range
from .tree import MINUS_ONE, Node, apply, number, replaced

MOST_ROWS_SHOWN, LONGEST_ROW_SHOWN = 12, 600

_INFIX = {"add": (" + ", 0), "mul": ("*", 1), "pow": ("^", 2)}
_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi"
    "|psi|omega"
)


def number_text(q: fmpq) -> str:
    """A decimal if there is one of moderate length, and otherwise a fraction."""
    exactly = Context(prec=60, traps=[Inexact])
    try:
        decimal = exactly.divide(int(q.p), int(q.q)).normalize(exactly)
    except Inexact:
        return str(q)
    return format(decimal, "f" if -5 <= decimal.adjusted() < 7 else "e").replace("+", "")


def plain(node: Node, binding: int = 0) -> str:
    """Text that the parser reads back. `binding` is 1 inside a product and 2 inside a power."""
    if node.op == "var":
        return f"s{node.label + 1}"
    if node.exact is not None:
        text = number_text(node.exact)
        return f"({text})" if binding and ("/" in text or node.exact < 0) else text
    if node.op not in _INFIX:
        return f"{node.op}({', '.join(map(plain, node.args))})" if node.args else node.op
    sign, own = _INFIX[node.op]
    text = sign.join(plain(arg, own) for arg in node.args)
    return f"({text})" if binding > own or binding == 2 else text


def latex(node: Node) -> str:
    op, args = node.op, node.args
    if op == "var":
        return f"s_{{{node.label + 1}}}"
    if op == "num":
        return _constant(node.label or number_text(node.exact))
    if op == "pi":
        return r"\pi "
    if node.label and node.label[0] != "sqrt":
        op, args = node.label[0], node.label[1:]
    if op == "abs":
        return rf"\left|{latex(args[0])}\right|"
    if op == "add":
        return " + ".join(map(latex, args)).replace("+ -", "- ")
    if op == "mul":
        return _product(args)
    if op != "pow":
        return rf"\operatorname{{{op}}}\left({', '.join(map(latex, args))}\right)"
    base, exponent = args
    if exponent.exact == fmpq(1, 2):
        return rf"\sqrt{{{latex(base)}}}"
    is_simple = base.op == "var" or (base.op == "num" and latex(base).replace(".", "").isalnum())
    fraction = exponent.op == "mul" and exponent.exact is not None and exponent.exact.q < 1000
    above = str(exponent.exact) if fraction else latex(exponent)
    return f"{latex(base) if is_simple else _bracket(latex(base))}^{{{above}}}"


def _bracket(text: str) -> str:
    return rf"\left({text}\right)"


def _constant(text: str) -> str:
    if text[0].isalpha():
        if _GREEK.fullmatch(text):
            return f"\\{text} "
        return text if len(text) == 1 else r"\mathit{" + text.replace("_", r"\_") + "}"
    if "/" in text:
        above, below = text.removeprefix("-").split("/")
        sign = "-" if text.startswith("-") else ""
        return rf"{sign}\frac{{{above}}}{{{below}}}"
    mantissa, _, exponent = text.lower().partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else text


def _product(factors: tuple[Node, ...]) -> str:
    if factors[0] == MINUS_ONE and not factors[0].label:
        return "-" + _factor(apply("mul", *factors[1:]))
    below = [f.args[0] for f in factors if f.op == "pow" and f.args[1] == MINUS_ONE]
    above = [f for f in factors if not (f.op == "pow" and f.args[1] == MINUS_ONE)]
    if below:
        return rf"\frac{{{latex(apply('mul', *above))}}}{{{latex(apply('mul', *below))}}}"
    text = ""
    for factor in factors:
        part = _factor(factor) if text or factor.op == "add" else latex(factor)
        # Without the dot, 2·(1/3) would read as two and a third.
        needs_dot = part[0] in ".0123456789" or part.startswith(r"\frac")
        text += part if not text else (r" \cdot " if needs_dot else r"\,") + part
    return text


def _factor(node: Node) -> str:
    text = latex(node)
    return _bracket(text) if (node.op == "add" and not node.label) or text.startswith("-") else text


def typeset(
    rows: tuple[Node, ...], left: str, letters: Sequence[str] | None, ranges: Sequence[Range]
) -> str:
    """A whole map, with the values of its parameters."""
    marks = {FIRST_RANGE + k: number(2, x.name) for k, x in enumerate(ranges)}
    rows = tuple(replaced(row, marks) for row in rows) if marks else rows
    shown = rows if len(rows) <= MOST_ROWS_SHOWN else (*rows[: MOST_ROWS_SHOWN - 2], rows[-1])
    lines = [latex(row) for row in shown]
    lines = [r"\text{(too long to show)}" if len(x) > LONGEST_ROW_SHOWN else x for x in lines]
    if len(shown) < len(rows):
        lines.insert(-1, r"\vdots")
    body = r" \\[6pt] ".join(lines).replace(r"\frac", r"\dfrac")
    body = rf"\begin{{pmatrix}} {body} \end{{pmatrix}}" if len(rows) > 1 else body
    named = {
        latex(node): f"= {latex(number(node.exact))}"
        for row in shown
        for node in row.walk()
        if node.op == "num" and node.label and node.label[0].isalpha()
    }
    for name, low, high in ranges:
        named[_constant(name)] = rf"\in [{latex(number(low))}, {latex(number(high))}]"
    values = "".join(rf",\quad {name} {value}" for name, value in named.items())
    if letters is not None:
        body = re.sub(
            r"s_\{(\d+)\}", lambda entry: f"{{{_constant(letters[int(entry[1]) - 1])}}}", body
        )
        state = ", ".join(map(_constant, letters)) if len(letters) <= MOST_ROWS_SHOWN else r"\dots"
        left = left.replace("(s)", f"({state})").replace(r"\dot s", rf"\frac{{d}}{{dt}}({state})")
    return rf"$\displaystyle {left} = {body}{values}$"
