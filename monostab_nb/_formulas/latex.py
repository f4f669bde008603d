"""A formula as LaTeX. Only checked names and numbers reach the output."""

from __future__ import annotations

import re

from flint import fmpq

from .tree import MINUS_ONE, Node, apply

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi"
    "|psi|omega"
)


def latex(node: Node) -> str:
    op, args = node.op, node.args
    if op == "var":
        return f"s_{{{node.label + 1}}}"
    if op == "num":
        return _constant(node.label or str(node.exact))
    if op == "pi":
        return r"\pi "
    if op == "add":
        return " + ".join(map(latex, args)).replace("+ -", "- ")
    if op == "mul":
        return _product(args)
    if op != "pow":
        return rf"\{op}\left({', '.join(map(latex, args))}\right)"
    base, exponent = args
    if exponent.exact == fmpq(1, 2):
        return rf"\sqrt{{{latex(base)}}}"
    plain = base.op == "var" or (base.op == "num" and latex(base).replace(".", "").isalnum())
    fraction = exponent.op == "mul" and exponent.exact is not None and exponent.exact.q < 1000
    above = str(exponent.exact) if fraction else latex(exponent)
    return f"{latex(base) if plain else _bracket(latex(base))}^{{{above}}}"


def _bracket(text: str) -> str:
    return rf"\left({text}\right)"


def _constant(text: str) -> str:
    if text[0].isalpha():
        if _GREEK.fullmatch(text):
            return f"\\{text} "
        return text if len(text) == 1 else r"\mathit{" + text.replace("_", r"\_") + "}"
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
    for part in map(_factor, factors):
        text += part if not text else (r" \cdot " if part[0] in ".0123456789" else r"\,") + part
    return text


def _factor(node: Node) -> str:
    text = latex(node)
    return _bracket(text) if node.op == "add" or text.startswith("-") else text
