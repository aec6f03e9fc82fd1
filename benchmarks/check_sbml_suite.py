"""A case of the SBML Test Suite: SciPy integrates what was read, and must get its results.csv."""

from pathlib import Path

import numpy as np
from scipy.integrate import odeint

from foldline.continuation import read_system
from foldline.continuation.formulas import Code
from foldline.continuation.formulas.autonomous import with_values
from foldline.continuation.readers.reading import Reading
from foldline.continuation.readers.sbml.document import document_of
from foldline.continuation.systems.transient import in_time, switching_times


def course(system, times) -> dict[str, np.ndarray]:
    """Every id at these times, from the equations as written, with any terms in time."""
    written, values = with_values(system.written, {}), system.parameters
    code, x = Code(written), np.array([*written.start.values()])
    rates = in_time(written, code, values, written.equations)
    switches = switching_times(system.definition, system.code, values)
    marks, sizes = (
        np.unique([*times, *switches[switches < times[-1]], 0.0]),
        np.where(x, abs(x), 1e-6),
    )
    exact = {"rtol": 1e-8, "atol": 1e-13 * sizes, "tcrit": switches if switches.size else None}
    rows = odeint(lambda x, t: rates(x, np.array([t]))[0], x, marks, mxstep=100_000, **exact)
    rows = rows[np.searchsorted(marks, times)]
    observe = in_time(written, code, values, [*written.observables.values()])
    seen = np.array([observe(x, np.array([t]))[0] for x, t in zip(rows, times, strict=True)])
    names = [*written.start, *written.observables]
    return dict(zip(names, np.hstack([rows, seen]).T, strict=True)) | dict(values)


def check(path: Path) -> tuple[str, str]:
    system, stem = read_system(path), path.name.split("-")[0]
    lines = path.with_name(f"{stem}-settings.txt").read_text().splitlines()
    settings = {k: x.replace(",", " ").split() for k, _, x in (y.partition(":") for y in lines)}
    times, *columns = np.loadtxt(path.with_name(f"{stem}-results.csv"), delimiter=",", skiprows=1).T
    ours, document = course(system, times), document_of(Reading(path))
    absolute, relative = (float(settings[key][0]) for key in ("absolute", "relative"))
    for name, expected in zip(settings["variables"], columns, strict=True):
        if (value := ours.get(name)) is None:
            return "loads, without an id that it names", f"{name}: {system.written.notes}"
        if species := document.getModel().getSpecies(name):
            size = document.getModel().getCompartment(species.getCompartment())
            amount = species.getHasOnlySubstanceUnits() or not size.getSpatialDimensionsAsDouble()
            power = (name in settings["amount"]) - amount
            value = value * np.float64(ours[size.getId()]) ** power if power else value
        if not np.isclose(value, expected, relative, absolute, equal_nan=True).all():
            return "MISREAD", f"{name}: {np.ravel(value)[[0, -1]]} for {expected[[0, -1]]}"
    return "matches", ""
