"""What each id of an SBML model stands for.

An id that no assignment rule defines is a *quantity*: an input of the graph. A species is its
concentration, or its amount if it has only substance units. Where a formula gives its compartment's
size, its amount is the quantity and its concentration is computed from that.
"""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ..reading import Reading
from ..syntax import Tree
from ..text import LineError, quoted
from . import labels
from .mathml import MathScope, tree_of


@dataclass
class Quantity:
    line: int
    value: Tree | None  # At t = 0.
    free: bool = False  # Whether an algebraic rule may determine it.
    species: Any = None
    size: str | None = None  # The compartment, if this is a concentration.


class Symbols:
    def __init__(self, model: Any, reading: Reading) -> None:
        self.model, self.reading, self.scope = model, reading, MathScope()
        self.quantities: dict[str, Quantity] = {}
        self.labels: dict[str, str] = {}
        self.aliases: dict[str, str] = {}
        self.of_species: dict[str, str] = {}  # The name of each one's quantity.
        lists = model.getListOfSpecies(), model.getListOfParameters(), model.getListOfReactions()
        self.ids = {x.getId() for each in (*lists, model.getListOfCompartments()) for x in each}
        self.ids |= {x.getId() for reaction in lists[-1] for x in references(reaction)}
        rules = [rule for rule in model.getListOfRules() if self._has_math(rule)]
        self.algebraic = [(_tree(rule), rule.getLine()) for rule in rules if rule.isAlgebraic()]
        self.rate_rules = self._by_target([rule for rule in rules if rule.isRate()])
        self.scope.helpers |= self._by_target([rule for rule in rules if rule.isAssignment()])
        self.assigned = self._by_target(
            [*filter(self._has_math, model.getListOfInitialAssignments())]
        )
        for function in model.getListOfFunctionDefinitions():
            names = [function.getArgument(k).getName() for k in range(function.getNumArguments())]
            body = function.getBody()
            self.scope.own_functions[function.getId()] = names, body and tree_of(body, {})
        for each in model.getListOfParameters():
            value = each.getValue() if each.isSetValue() else None
            self._add(each, value, labels.unit_text(model, each.getUnits()))
        for each in model.getListOfSpecies():
            self._add_species(each)
        self._add_reactions()
        for each in model.getListOfCompartments():
            self._add(each, self._size(each), labels.size_units(model, each))
        for name, (_, line) in (self.rate_rules | self.assigned | self.scope.helpers).items():
            if name not in self.labels:
                raise LineError(line, f"a rule sets {quoted(name)}, which the model does not have")

    def _has_math(self, element: Any) -> bool:
        if not element.isSetMath():
            self.reading.warn(
                element.getLine(), "a rule or an assignment without a formula does nothing"
            )
        return bool(element.isSetMath())

    def _by_target(self, rules: list[Any]) -> dict[str, tuple[Tree, int]]:
        found = dict[str, tuple[Tree, int]]()
        for rule in rules:
            name = rule.getVariable() if hasattr(rule, "getVariable") else rule.getSymbol()
            if name in found or name in self.scope.helpers:
                raise LineError(rule.getLine(), f"{quoted(name)} is set by two rules")
            found[name] = _tree(rule), rule.getLine()
        return found

    def _add(
        self, element: Any, value: Tree | None, units: str, name: str | None = None
    ) -> Quantity:
        name, line = name or element.getId(), element.getLine()
        if name in self.labels or not name:
            raise LineError(line, f"the id {quoted(name)} is missing or used twice")
        self.labels[name] = labels.label(element, units)
        free = not element.getConstant() and name not in self.rate_rules
        quantity = Quantity(line, self.assigned.get(name, (value,))[0], free)
        if name not in self.scope.helpers:
            self.quantities[name] = quantity
        return quantity

    def _size(self, compartment: Any) -> float | None:
        if compartment.isSetSize():
            return float(compartment.getSize())
        name, point = compartment.getId(), compartment.getSpatialDimensionsAsDouble() == 0
        if not (point or self.algebraic or name in self.assigned or name in self.scope.helpers):
            self.reading.warn(compartment.getLine(), "a compartment has no size; 1 is taken")
        return 1.0

    def _add_species(self, species: Any) -> None:
        name, size, model = species.getId(), species.getCompartment(), self.model
        if (compartment := model.getCompartment(size)) is None:
            raise LineError(species.getLine(), f"the compartment {quoted(size)} does not exist")
        amount = (
            species.getHasOnlySubstanceUnits() or not compartment.getSpatialDimensionsAsDouble()
        )
        computed = size in self.scope.helpers or (self.algebraic and not compartment.getConstant())
        held = species.getConstant() or species.getBoundaryCondition()
        ruled = name in self.rate_rules or name in self.scope.helpers
        if not (amount or ruled) and (computed or (held and size in self.rate_rules)):
            self.labels[name] = labels.label(species, labels.species_units(model, species, False))
            own, amount = self._unused(f"{name}_amount"), True
            self.scope.helpers[name] = ("math", "divide", (own, size)), species.getLine()
            if name in self.assigned:
                self.assigned[own] = (
                    ("math", "times", (self.assigned[name][0], size)),
                    species.getLine(),
                )
            name = own
        units = labels.species_units(model, species, amount)
        quantity = self._add(species, self._initial(species, compartment, amount), units, name)
        quantity.species, quantity.size = species, None if amount else size
        self.of_species[species.getId()] = name

    def _initial(self, species: Any, compartment: Any, amount: bool) -> Tree:
        name, size = species.getId(), compartment.getId()
        if species.isSetInitialAmount():
            value, change = species.getInitialAmount(), None if amount else "divide"
        elif species.isSetInitialConcentration():
            value, change = species.getInitialConcentration(), "times" if amount else None
        else:
            if not (self.algebraic or name in self.assigned or name in self.scope.helpers):
                self.reading.warn(species.getLine(), "a species has no initial value; 0 is taken")
            return 0.0
        plain = compartment.getConstant() and compartment.isSetSize() and size not in self.assigned
        return (
            ("math", change, (value, compartment.getSize() if plain else size)) if change else value
        )

    def _add_reactions(self) -> None:
        """A local parameter is `reaction_id`, or just its id if nothing else has that."""
        reactions = list(self.model.getListOfReactions())
        laws = [self._law(reaction) for reaction in reactions]
        own = [[law.getParameter(k) for k in range(law.getNumParameters())] for law in laws]
        counts = Counter(each.getId() for parameters in own for each in parameters)
        for reaction, law, parameters in zip(reactions, laws, own, strict=True):
            name, renamed = reaction.getId(), {}
            for each in parameters:
                short = each.getId()
                alone = counts[short] == 1 and short not in self.ids and short not in self.labels
                renamed[short] = full = short if alone else self._unused(f"{name}_{short}")
                self.aliases |= {
                    x: full for x in (f"{name}.{short}", f"{name}_{short}") if x not in self.ids
                }
                units = labels.unit_text(self.model, each.getUnits())
                self._add(
                    each, each.getValue() if each.isSetValue() else None, units, full
                ).free = False
                self.labels[full] += f" of {name}" * (not alone)
            self.scope.helpers[name] = tree_of(law.getMath(), renamed), law.getLine()
            self.labels[name] = f"rate of {labels.label(reaction, '')}"
            for each in references(reaction):
                if each.isSetId() and self.model.getLevel() > 2:
                    self._add(
                        each, each.getStoichiometry() if each.isSetStoichiometry() else None, ""
                    )

    def _law(self, reaction: Any) -> Any:
        name, law = f"the reaction {quoted(reaction.getId())}", reaction.getKineticLaw()
        if reaction.isSetFast() and reaction.getFast():
            raise LineError(reaction.getLine(), f"{name} is a fast reaction, which has no rate")
        if law is None or not law.isSetMath():
            flux = ", as in a flux balance model" * self.model.isPackageEnabled("fbc")
            raise LineError(reaction.getLine(), f"{name} has no kinetic law{flux}")
        return law

    def _unused(self, name: str) -> str:
        while name in self.ids or name in self.labels:
            name += "_"
        return name

    def stoichiometry(self, reference: Any) -> Tree:
        if reference.isSetStoichiometryMath():
            return _tree(reference.getStoichiometryMath())
        if reference.isSetId() and self.model.getLevel() > 2:
            return str(reference.getId())
        if math.isnan(value := reference.getStoichiometry()):
            self.reading.warn(reference.getLine(), "a stoichiometry is not given; 1 is taken")
        return 1.0 if math.isnan(value) else float(value)


def _tree(element: Any) -> Tree:
    return tree_of(element.getMath(), {})


def references(reaction: Any) -> list[Any]:
    """Its reactants, and then its products."""
    return [*reaction.getListOfReactants(), *reaction.getListOfProducts()]
