"""Labels for figures, from SBML's names and units. Units never change a number."""

import math
from typing import Any

SYMBOLS = {"mole": "mol", "litre": "L", "liter": "L", "second": "s", "metre": "m", "meter": "m"}
SYMBOLS |= {"gram": "g", "kilogram": "kg", "volt": "V", "ampere": "A", "farad": "F"}
SYMBOLS |= {"siemens": "S", "kelvin": "K", "joule": "J", "coulomb": "C", "dimensionless": ""}
PREFIXES = {0: "", 3: "k", -1: "d", -2: "c", -3: "m", -6: "µ", -9: "n", -12: "p", -15: "f"}
DURATIONS = {60: "min", 3600: "h", 86400: "d"}
POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
SIZES = {1: "length", 2: "area", 3: "volume"}
LONGEST = 60  # Characters of a name.


def label(element: Any, units: str) -> str:
    name = " ".join((element.getName() or element.getId()).split())
    return name[:LONGEST] + "…" * (len(name) > LONGEST) + f" ({units})" * bool(units)


def size_units(model: Any, compartment: Any) -> str:
    kind = SIZES.get(compartment.getSpatialDimensionsAsDouble(), "")
    return unit_text(model, compartment.getUnits() or (kind and default_units(model, kind)))


def species_units(model: Any, species: Any, amount: bool) -> str:
    substance = unit_text(model, species.getSubstanceUnits() or default_units(model, "substance"))
    if amount:
        return substance
    compartment = model.getCompartment(species.getCompartment())
    litres = model.getLevel() < 3 and compartment.getSpatialDimensions() == 3  # By default.
    size = size_units(model, compartment) or "L" * litres
    return f"{substance}/{size}" if substance and size else ""


def default_units(model: Any, kind: str) -> str:
    """In level 2 only those count that the file defines, since most authors leave them unset."""
    if model.getLevel() < 3:
        return kind if model.getUnitDefinition(kind) else ""
    return getattr(model, f"get{kind.title()}Units")()


def unit_text(model: Any, units: str) -> str:
    import libsbml

    if (definition := model.getUnitDefinition(units)) is None:
        return SYMBOLS.get(units, units)
    parts = []
    for unit in definition.getListOfUnits():
        kind, power = libsbml.UnitKind_toString(unit.getKind()), unit.getExponentAsDouble()
        factor = unit.getMultiplier() * 10.0 ** min(max(unit.getScale(), -99), 99)
        decade = round(math.log10(factor), 9) if factor > 0 else math.nan
        if kind == "second" and factor in DURATIONS:
            symbol = DURATIONS[factor]
        elif decade in PREFIXES and (SYMBOLS.get(kind) or not decade):
            symbol = PREFIXES[int(decade)] + SYMBOLS.get(kind, kind)
        else:
            return definition.getName() or units
        parts += [symbol + f"{power:g}".translate(POWERS) * (power != 1)] * bool(symbol)
    return " ".join(parts)
