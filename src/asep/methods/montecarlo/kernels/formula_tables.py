"""Formulas in t and N as the arrays of `formula_kernel.py`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.montecarlo.kernels.formula_kernel import GROUP, INSTRUCTION, STATE, Formulas
from asep.process.formulas import VARIABLES, Formula
from asep.process.moves import Rule


class Group(NamedTuple):
    """Some moves that share a formula: the first and the last i, and the sum of their shares of its rate."""

    formula: Formula
    first_i: int
    last_i: int
    weight: float

    @classmethod
    def of(cls, rule: Rule) -> "Group":
        assert rule.formula is not None
        sites = rule.first + 1 + np.flatnonzero(rule.rates.floats)
        return cls(rule.formula, sites[0], sites[-1 if "i" in rule.formula.variables else 0], len(sites))


def formulas_of(groups: Sequence[Group], highs: Floats) -> Formulas | None:
    """Return fresh arrays for one worker, which keeps the upper bounds in `highs`, or None if there are no groups."""
    if not groups:
        return None
    instructions, rows = list[tuple[float, ...]](), []
    for formula, *places in groups:
        uses = "t" in formula.variables, "N" in formula.variables
        rows.append((len(instructions), len(instructions) + len(formula.program), *uses, *places, 0.0, 0.0))
        instructions += map(tuple, formula.program)
    registers = np.zeros((len(VARIABLES) + max(len(group.formula.program) for group in groups), 2))
    state = np.array([(0, 0, 1, 0, 0, 0)], STATE)
    return Formulas(np.array(instructions, INSTRUCTION), np.array(rows, GROUP), highs, registers, state)


def refuse_faults(groups: Sequence[Group], formulas: Formulas | None) -> None:
    """Raise `InputError` if a kernel has met a rate that is negative or not finite."""
    if formulas is not None and (state := formulas.state[0])["fault"]:
        raise groups[state["fault"] - 1].formula.refusal(state["i"], state["t"], state["particles"], state["value"])
