"""A model of BioModels with up to eight independent variables: is its list of equilibria proved?

The box is the file's own, in which species are not negative. A variable with no bound at all gets
100 times its largest size in the states found, on either side of 0. Each proof is then checked
against the search by Newton's method and integration alone.
"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from foldline.continuation import find_states, read_system
from foldline.continuation.proofs import SMALL, Budget
from foldline.continuation.search import StateSearch, search_states
from foldline.continuation.systems import numerics_of

SECONDS, MARGIN = 10.0, 100.0


def check(path: Path) -> tuple[str, str]:
    system = numerics_of(read_system(path)).prepared()
    if len(system.variables) > 5 * SMALL:
        return "not small", ""
    family = numerics_of(system).family()
    laws, space = family.equations.laws, family.space
    if (count := len(system.variables) - (laws.leaders.size if laws else 0)) > SMALL:
        return "not small", ""
    if family.forcing:
        return "forced, so without equilibria", ""
    newton = StateSearch(replace(family, cycles=False), 0.0)
    newton.budget = Budget(work=0)
    search_states(system, newton)
    reach = MARGIN * np.abs([space.far, *(each.u for each in newton.found)]).max(axis=0)
    free = np.isinf(space.bounds).all(axis=0) if space.bounds else np.ones(reach.size, bool)
    bounds = {
        x: (-r, r) for x, r, is_free in zip(system.variables, reach, free, strict=True) if is_free
    }
    begun = time.perf_counter()
    proof = find_states(system, prove=True, bounds=bounds, time_limit=SECONDS).proof
    details = f"{count} variables; {time.perf_counter() - begun:.1f} s for `states`"
    if not proof.complete:
        return f"undecided: {proof.reason.split(',')[0].split(';')[0]}", details
    columns = [system.variables.index(name) for name in proof.box]
    roots = [np.mean([*each.location.values()], axis=1) for each in proof.equilibria]
    low, high = np.transpose([*proof.box.values()])
    found = [(each.u[columns], space.scale(each.u)[columns]) for each in newton.found]
    found = [(u, scale) for u, scale in found if ((low - 1e-8 * scale <= u) & (u <= high)).all()]
    if any(all((np.abs(u - root) > 1e-4 * scale).any() for root in roots) for u, scale in found):
        return "PROVED, BUT NEWTON FINDS ANOTHER", details
    more = ", with equilibria that Newton's method missed" * (len(roots) > len(found))
    return f"proved{more}", f"{details}; {len(roots)} equilibria, Newton {len(found)}"
