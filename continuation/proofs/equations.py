"""The equations of an equilibrium as a tape, with further equations that follow from them.

In a reaction network the same term stands in several rates. Combinations of the rates in which such
terms cancel say things like "all that is made is degraded", and those confine an equilibrium far
better than the rates do one by one. Gaussian elimination on the terms finds them, exactly.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ..formulas import Term
from ..formulas.intervals import ExactGraph, Tape, Tightener, tape_of
from ..formulas.stoichiometry import Monomial, Polynomial, multiplied_out
from .statement import Statement

MOST_COMBINED = 40  # Equations. Elimination in fractions takes too long beyond.
MOST_TERMS = 24  # A longer combination costs more than it tells.


def tape_at(statement: Statement, p: float) -> Tape:
    """At this value of the free parameter."""
    graph = ExactGraph()
    unknowns = [graph.input() for _ in statement.unknowns]
    rates = _rates(statement, p, graph, unknowns)
    sums = multiplied_out(graph, rates)
    tight = Tightener(graph, rates, sums)
    equations = [*map(tight, rates)]
    if sums and len(rates) <= MOST_COMBINED:
        rows = [sums[rate] for rate in rates]
        further = [_factored(tight, row, unknowns) for row in rows if _common(row, unknowns)]
        for row in _combinations(rows):
            further += [_factored(tight, row, ()), _factored(tight, row, unknowns)]
        equations += [node for node in dict.fromkeys(further) if node not in equations]
    return tape_of(graph, unknowns, equations)


def _rates(statement: Statement, p: float, graph: ExactGraph, unknowns: list[Term]) -> list[Term]:
    equations, kept = statement.equations, statement.unknowns.tolist()
    code, parameters, laws = equations.code, equations.at(p), equations.laws
    starts = [graph.constant(x) for x in equations.start(p).tolist()]
    variables = dict(enumerate(starts)) | dict(zip(kept, unknowns, strict=True))
    inputs = dict(zip(code.variables, variables.values(), strict=True))
    inputs |= {node: graph.constant(parameters[name]) for name, node in code.parameters.items()}
    rates = graph.copied(code.graph, equations.definition.equations, inputs)
    for k, row in enumerate(laws.rows(parameters).tolist() if laws else ()):
        terms = (
            graph.apply("mul", graph.constant(c), graph.apply("sub", variables[i], starts[i]))
            for i, c in enumerate(row)
            if c
        )
        rates[laws.leaders[k]] = graph.total([*terms])  # type: ignore[union-attr]
    return [rates[i] for i in kept]


def _combinations(rows: Sequence[Polynomial]) -> Iterator[Polynomial]:
    """Echelon forms, in which products are eliminated first, or else the most used terms."""
    uses = Counter(term for row in rows for term in row)
    seen = {_normalised(row) for row in rows if row}
    orders: list[Callable[[Monomial], Any]] = [
        lambda term: (len(term) > 1, uses[term], len(term), term),
        lambda term: (bool(term), uses[term], term),
    ]
    for order in orders:
        for row in _reduced(rows, sorted(uses, key=order, reverse=True)):
            if row and len(row) <= MOST_TERMS and (key := _normalised(row)) not in seen:
                seen.add(key)
                yield row


def _normalised(row: Polynomial) -> frozenset[tuple[Monomial, Fraction]]:
    lead = row[min(row)]
    return frozenset((term, c / lead) for term, c in row.items())


def _reduced(rows: Sequence[Polynomial], terms: Sequence[Monomial]) -> Iterator[Polynomial]:
    """Each row as it becomes a pivot, and all of them in the end."""
    waiting, done = [dict(row) for row in rows], list[Polynomial]()
    for term in terms:
        if (pivot := min((row for row in waiting if term in row), key=len, default=None)) is None:
            continue
        waiting.remove(pivot)
        yield dict(pivot)
        for row in (row for row in waiting + done if term in row):
            ratio = row[term] / pivot[term]
            for key, c in pivot.items():
                row[key] = row.get(key, 0) - ratio * c
                if not row[key]:
                    del row[key]
        done.append(pivot)
    yield from done


def _common(row: Polynomial, variables: Sequence[Term]) -> Term | None:
    """The variable that is a factor of the most terms, if of more than one."""
    counts = Counter(x for term in row for x in set(term) if x in variables)
    return next((x for x, count in counts.most_common(1) if count > 1), None)


def _factored(tight: Tightener, row: Polynomial, variables: Sequence[Term]) -> Term:
    """Horner's scheme in these variables. In x·(a − y) it shows that x = 0 or y = a."""
    graph = tight.graph
    if (x := _common(row, variables)) is None:
        return graph.total([tight.monomial(c, term) for term, c in row.items()])
    inside = {t[: t.index(x)] + t[t.index(x) + 1 :]: c for t, c in row.items() if x in t}
    rest = {term: c for term, c in row.items() if x not in term}
    product = graph.apply("mul", x, _factored(tight, inside, variables))
    return graph.apply("add", product, _factored(tight, rest, variables))
