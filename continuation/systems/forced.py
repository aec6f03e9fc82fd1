"""What the engine must know of a periodic forcing: its phase, and how near its jumps lie."""

from dataclasses import replace

import numpy as np

from ..engine import Family, Forcing
from ..formulas import Formulas
from ..formulas.forcing import JUMPS, REMAINDERS
from .formula_equations import FormulaEquations

PHASES = 20_000  # At which the jumps are looked for.
JUMPING = "The forcing jumps or has corners, so its responses are good to about three digits only."


def with_forcing(family: Family, equations: FormulaEquations) -> Family:
    code, graph, (index,) = equations.code, equations.code.graph, equations.phases.tolist()
    rates, others = equations.definition.equations, code.variables[:index]
    own = graph.dependents(rates, [code.variables[index]]) - graph.dependents(rates, others)
    jumps = [node for node in sorted(own) if graph.nodes[node][0] in JUMPS]
    if not jumps:
        return replace(family, forcing=Forcing(index, np.pi))
    steps = [node for node in jumps if graph.nodes[node][0] not in REMAINDERS]
    states = np.zeros((PHASES, index + 1))
    states[:, index] = phases = np.linspace(0, 2 * np.pi, PHASES, endpoint=False)
    table = Formulas(code, [graph.zero, *steps]).at_many(states, equations.parameters)
    switches = (phases[column != np.roll(column, 1)] for column in table.T)
    gaps = np.diff(
        every := np.unique([0.0, *np.concatenate([*switches])]), append=every[0] + 2 * np.pi
    )
    briefest = gaps[gaps > 1.5 * phases[1]].min() / 2
    return replace(family, forcing=Forcing(index, briefest), notes=(*family.notes, JUMPING))
