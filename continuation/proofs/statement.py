"""What is to be proved: which equations, in which box."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base import Counts, InputError, Matrix, Span, Vector, listed
from ..engine import Family
from ..formulas import OPERATIONS
from ..linalg import LARGE
from ..systems import FormulaEquations

REMOTE, OPEN_END = 100.0, 1e15  # Times a variable's largest known size; see `Statement`.
LARGEST_POWER = 308  # Of ten, that a double holds.
SMALL = 8  # Independent variables, up to which a bounded system gets a short search unasked.


@dataclass(frozen=True, eq=False)
class Statement:
    """The unknowns are the variables but for those that only accumulate.

    A conservation law stands for the rate of its leading variable, which the other rates fix. A
    side that is open, as in [0, ∞), ends at `OPEN_END`.
    """

    equations: FormulaEquations
    unknowns: Counts
    box: Matrix  # The two ends of each unknown.
    sizes: Vector
    far: Vector  # No state is expected beyond, and that part of an open side is searched last.
    narrowed: bool  # Whether the user has replaced some of the system's own bounds.

    @property
    def names(self) -> list[str]:
        return [self.equations.system.variables[i] for i in self.unknowns]

    @property
    def independent(self) -> int:
        laws = self.equations.laws
        return self.equations.floor.size - (laws.leaders.size if laws else 0)


def statement_of(family: Family, bounds: Mapping[str, Span]) -> Statement:
    """For the system's own box with some sides replaced. An error says why there is no proof."""
    equations, space = family.equations, family.space
    if not isinstance(equations, FormulaEquations):
        raise InputError(
            "there is no proof for this system, since its formulas are not held as an expression "
            "graph; a system file or SymPy expressions have one"
        )
    _check_formulas(equations)
    names, laws = equations.system.variables, equations.laws
    box = np.column_stack(space.bounds or [np.full(len(names), end) for end in (-np.inf, np.inf)])
    angles = [] if space.turns is None else space.turns.nonzero()[1].tolist()
    for name, span in bounds.items():
        i = names.index(name)
        box[i] = span if i in angles else np.clip(span, *box[i])
        if box[i, 0] == box[i, 1]:
            raise InputError(f"the box lies outside the system's own bounds of {name}")
    unknowns = np.setdiff1d(np.arange(len(names)), laws.idle if laws else [])
    unbounded = np.isinf(box).all(axis=1) & ~np.isin(names, [*bounds])
    for row in laws.rows(equations.parameters) if laws else ():
        if unbounded[row != 0].sum() == 1:  # The law gives it from the others.
            unbounded[row != 0] = False
    if missing := [names[i] for i in unknowns if unbounded[i]]:
        raise InputError(
            f"there is no proof without a finite box, and nothing bounds {listed(missing, 4)}; "
            f"give bounds in the file, or --bound {missing[0]}=LO:HI"
        )
    far = np.where(np.isinf(box).any(axis=1), REMOTE * space.far, np.inf)
    ends = np.abs(np.nan_to_num(box, posinf=0.0, neginf=0.0)).max(axis=1)
    powers = np.minimum(np.log10(np.maximum(space.far, ends)) + np.log10(OPEN_END), LARGEST_POWER)
    limits = np.array([[float(f"1e{power:.0f}")] for power in powers])
    box = np.where(np.isinf(box), np.copysign(limits, box), box)
    return Statement(
        equations, unknowns, box[unknowns], space.floor[unknowns], far[unknowns], bool(bounds)
    )


def _check_formulas(equations: FormulaEquations) -> None:
    definition, graph = equations.definition, equations.definition.graph
    used = {graph.nodes[node][0] for node in graph.needed(definition.equations)}
    if definition.phase:
        why = "it is forced periodically, and so has cycles instead of equilibria"
    elif equations.floor.size > LARGE or equations.code.gradients is None:
        why = f"it is too large: the limit is {LARGE} variables, and the reach is about {SMALL}"
    elif used - {"input", "constant", *OPERATIONS}:
        why = "it uses a function of SymPy's that has no interval version"
    elif equations.laws and (equations.laws.formulas is None or _idle_ones_act(equations)):
        why = "what is conserved or only accumulates was seen at samples, not in the formulas"
    else:
        return
    raise InputError(f"there is no proof for this system, since {why}")


def _idle_ones_act(equations: FormulaEquations) -> bool:
    """Whether another rate holds a variable that was set aside, at these parameters."""
    assert equations.laws is not None
    code, graph, idle = equations.code, equations.code.graph, equations.laws.idle.tolist()
    if not idle:
        return False
    rates = [x for i, x in enumerate(equations.definition.equations) if i not in idle]
    fixed = {name: x for name, x in code.parameters.items() if name != equations.vary}
    values = {node: graph.constant(equations.parameters[name]) for name, node in fixed.items()}
    needed = graph.needed(graph.substitute(rates, values))
    return any(code.variables[i] in needed for i in idle)
