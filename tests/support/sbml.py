"""Small SBML files for the tests, from formulas as text."""

import libsbml

HEADS = {
    2: 'xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"',
    3: 'xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"',
}
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
ORDER = "Function Unit Compartments Species Parameters Initial Rules Reactions Events"
CELL = '<compartment id="cell" size="1" spatialDimensions="3" constant="true"/>'


def math(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).split("?>", 1)[1]


def tag(kind, body="", /, **attributes):
    pairs = ((k, str(x).lower() if isinstance(x, bool) else x) for k, x in attributes.items())
    return f"<{kind} {' '.join(f'{k}={str(x)!r}' for k, x in pairs)}>{body}</{kind}>\n"


def species(name, concentration=None, /, **attributes):
    plain = dict.fromkeys(("hasOnlySubstanceUnits", "boundaryCondition", "constant"), False)
    first = {} if concentration is None else {"initialConcentration": concentration}
    return tag("species", id=name, **{"compartment": "cell"} | plain | first | attributes)


def parameter(name, value, /, **attributes):
    return tag("parameter", id=name, value=value, **{"constant": True} | attributes)


def rule(kind, name, formula):
    return tag(f"{kind}Rule", math(formula), **({"variable": name} if name else {}))


def reaction(name, scheme, rate, fast=False, **local):
    """The scheme is like "A + 2 B -> C". A count that is a name becomes the reference's id."""

    def side(kind, text):
        terms = [["1", *term.split()][-2:] for term in text.split("+") if term.strip()]
        counts = [{"stoichiometry": n} if n.isdigit() else {"id": n} for n, _ in terms]
        references = "".join(
            tag("speciesReference", species=each, constant="id" not in count, **count)
            for (_, each), count in zip(terms, counts, strict=True)
        )
        return tag(f"listOf{kind}", references) * bool(terms)

    own = "".join(tag("localParameter", id=k, value=x) for k, x in local.items())
    law = tag("kineticLaw", math(rate) + tag("listOfLocalParameters", own) * bool(own))
    sides = "".join(map(side, ("Reactants", "Products"), scheme.split("->")))
    return tag("reaction", sides + law, id=name, reversible=False, fast=fast)


def document(*, level=3, attributes=None, submodels="", beside="", **lists):
    """`lists` are named as in SBML, such as Species for listOfSpecies."""
    lists = {"Compartments": [CELL]} | lists
    keys = [key for start in ORDER.split() for key in lists if key.startswith(start)]
    body = "".join(tag(f"listOf{key}", "".join(lists[key])) for key in keys)
    body += tag("comp:listOfSubmodels", submodels) * bool(submodels)
    model = tag("model", body, id="m", **attributes or {})
    head = f"{HEADS[level]} {COMP * bool(submodels)}"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml {head}>\n{model}{beside}</sbml>\n'
