"""An SBML model as differential equations."""

import math
from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError

from ...base import listed
from ...formulas import Definition, Term, gradients, resolved, solved
from ..reading import Reading
from ..text import LineError, quoted, unknown
from . import labels
from .document import document_of
from .mathml import DELAY
from .symbols import Symbols, references

UNSOLVED = "the algebraic rules cannot be solved, since they are not linear in their unknowns"


def read_sbml(reading: Reading) -> Definition:
    document = document_of(reading)
    model = document.getModel()
    for event in model.getListOfEvents():
        name = f"the event {quoted(event.getId())}" if event.isSetId() else "an event"
        reading.event(event.getLine(), name)
    for constraint in model.getListOfConstraints():
        reading.warn(constraint.getLine(), "a constraint, which changes no rate, is not checked")
    return _Equations(Symbols(model, reading)).definition()


class _Equations:
    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.scope, self.graph = symbols, symbols.scope, symbols.scope.graph
        self.inputs = {name: self.scope.add_input(name) for name in symbols.quantities}
        self.scope.translate_helpers()
        gains, quantities = self._gains(), symbols.quantities
        self.known = self._unknowns({k for k, x in quantities.items() if x.free and k not in gains})
        self.rates = {}
        for name, quantity in quantities.items():
            species = quantity.species
            floats = species and not (species.getConstant() or species.getBoundaryCondition())
            if name in symbols.rate_rules:
                self.rates[name] = self.scope.node_of(*symbols.rate_rules[name])
            elif floats and self.inputs[name] not in self.known:
                self.rates[name] = self._species_rate(name, gains.get(name, []))
        if not self.rates:
            cause = "nothing in this model has a rate of change: no free species, and no rate rule"
            raise LineError(symbols.model.getLine(), cause)
        rank = {
            name: (not quantities[name].species, x == self.graph.zero)
            for name, x in self.rates.items()
        }
        self.rates = dict(sorted(self.rates.items(), key=lambda each: rank[each[0]]))
        self.first = {
            name: self._first(name) for name in quantities if self.inputs[name] not in self.known
        }
        self._define_rates()

    def _gains(self) -> dict[str, list[Term]]:
        """For each species, what each reaction adds to its amount."""
        symbols, gains = self.symbols, defaultdict[str, list[Term]](list)
        for reaction in symbols.model.getListOfReactions():
            rate = self.scope.values[reaction.getId()]
            for place, each in enumerate(references(reaction)):
                if (name := symbols.of_species.get(each.getSpecies())) is None:
                    raise unknown(each.getSpecies(), symbols.of_species, "species", each.getLine())
                if symbols.model.getSpecies(each.getSpecies()).getBoundaryCondition():
                    continue
                if name in symbols.rate_rules or name not in symbols.quantities:
                    raise LineError(
                        each.getLine(), f"both a rule and a reaction change {quoted(name)}"
                    )
                count = self.scope.node_of(symbols.stoichiometry(each), each.getLine())
                gain = self.graph.apply("mul", count, rate)
                used = place < reaction.getNumReactants()
                gains[name].append(self.graph.apply("neg", gain) if used else gain)
        return gains

    def _species_rate(self, name: str, gains: list[Term]) -> Term:
        graph, quantity = self.graph, self.symbols.quantities[name]
        rate = graph.total(gains)
        if (
            factor := quantity.species.getConversionFactor()
            or self.symbols.model.getConversionFactor()
        ):
            rate = graph.apply("mul", self.scope.node_of(factor, quantity.line), rate)
        if quantity.size is None:
            return rate
        size = self.scope.values[quantity.size]
        if quantity.size in self.symbols.rate_rules:  # Growth dilutes it.
            growth = self.scope.node_of(*self.symbols.rate_rules[quantity.size])
            rate = graph.apply("sub", rate, graph.apply("mul", self.inputs[name], growth))
        return graph.apply("div", rate, size)

    def _unknowns(self, names: set[str]) -> dict[Term, Term]:
        """The quantities that the algebraic rules determine."""
        rules = self.symbols.algebraic
        residuals = [self.scope.accepted(self.scope.node_of(*rule)) for rule in rules]
        if (found := solved(self.graph, residuals, {self.inputs[name] for name in names})) is None:
            raise LineError(rules[0][1], UNSOLVED)
        return found

    def _first(self, name: str) -> Term:
        """A quantity's value at t = 0."""
        quantity = self.symbols.quantities[name]
        if quantity.value is None:
            return self.graph.refused(quantity.line, f"{quoted(name)} has no value")
        return self.scope.node_of(quantity.value, quantity.line)

    def _define_rates(self) -> None:
        """Each use of rateOf, by the chain rule. What has no finite value is no parameter."""
        graph, asked = self.graph, self.scope.rates
        moving = [*(self.inputs[name] for name in self.rates), self.scope.time]
        speeds = [*self.rates.values(), graph.one]
        rows = gradients(graph, graph.substitute([*asked.values()], self.known), moving)
        for rate, row in zip(asked, rows, strict=True):
            self.known[rate] = graph.total(
                [graph.apply("mul", x, speeds[k]) for k, x in row.items()]
            )
        for name, node in self.first.items():
            finite = node not in graph.refusals and math.isfinite(graph.constants.get(node, 0))
            self.known |= {} if finite or name in self.rates else {self.inputs[name]: node}
        try:
            self.known = resolved(graph, self.known)
        except CycleError:
            raise LineError(
                self.symbols.model.getLine(), "a rate depends on itself through rateOf"
            ) from None
        while True:  # A constant that is computed from what is refused is refused too.
            self.first = self._final(
                {k: x for k, x in self.first.items() if self.inputs[k] not in self.known}
            )
            lost = {
                self.inputs[k]: x
                for k, x in self.first.items()
                if x in graph.refusals and k not in self.rates
            }
            if not lost:
                return
            self.known = resolved(graph, self.known | lost)

    def _final(self, nodes: Mapping[str, Term]) -> dict[str, Term]:
        return dict(zip(nodes, self.graph.substitute([*nodes.values()], self.known), strict=True))

    def definition(self) -> Definition:
        symbols, graph, constants = self.symbols, self.graph, self.graph.constants
        rates = {name: self.scope.accepted(node) for name, node in self._final(self.rates).items()}
        first = {name: self.scope.accepted(node) for name, node in self.first.items()}
        numbers = {
            k: constants[x] for k, x in first.items() if math.isfinite(constants.get(x, math.nan))
        }
        symbols.reading.lines |= {
            name: symbols.rate_rules.get(name, (0, symbols.quantities[name].line))[1]
            for name in rates
        }
        others = [name for name in symbols.labels if name not in rates and name not in numbers]
        observables = self._final({name: self.scope.values[name] for name in others})
        if refused := [name for name, node in observables.items() if node in graph.refusals]:
            line, cause = graph.refusals[observables[refused[0]]]
            if DELAY in (graph.refusals[observables[name]][1] for name in refused):
                raise LineError(line, DELAY)
            symbols.reading.warn(line, f"{listed(refused)} cannot be reported: {cause}")
        moving = graph.dependents(observables.values(), [self.inputs[name] for name in rates])
        shown = sorted(
            set(others) - {*refused},
            key=lambda name: (observables[name] not in moving, others.index(name)),
        )
        period = labels.unit_text(symbols.model, labels.default_units(symbols.model, "time"))
        return Definition(
            graph,
            start={name: numbers.get(name, 0.0) for name in rates},
            parameters={name: x for name, x in numbers.items() if name not in rates},
            inputs={name: self.inputs[name] for name in first},
            equations=[*rates.values()],
            observables={name: observables[name] for name in shown},
            noise=[{} for _ in rates],
            processes=0,
            initial={name: node for name, node in first.items() if name not in numbers},
            time=self.scope.time,
            species=tuple(name for name in rates if symbols.quantities[name].species),
            labels={name: symbols.labels[name] for name in (*rates, *shown, *numbers)}
            | ({"<period>": f"period ({period})"} if period else {}),
            aliases=symbols.aliases,
        )
