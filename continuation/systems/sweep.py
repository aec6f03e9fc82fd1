"""A system with the parameter to vary, its range, and the limits on the work."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..base import InputError, Progress, Span, finite_number, require_known
from ..engine import Options
from ..results import Inputs
from .numerics import numerics_of
from .system import System

NARROWEST = 1e-12  # Beside the size of its ends. A narrower range holds too few numbers.


@dataclass(frozen=True)
class Sweep:
    system: System
    vary: str
    span: Span
    options: Options
    progress: Progress

    @classmethod
    def checked(
        cls,
        system: System,
        vary: str | None,
        span: Span | None,
        options: Options | None = None,
        progress: Progress | None = None,
    ) -> "Sweep":
        """From a user's arguments, with the defaults filled in."""
        if vary is None and not system.parameters:
            raise InputError("the system has no parameter to vary")
        numerics = numerics_of(system)
        vary = next(iter(system.parameters)) if vary is None else numerics.spelling(vary)
        numerics = numerics_of(system := numerics.with_parameter(vary))
        require_known(vary, system.parameters, "parameter")
        span = numerics.default_span(vary) if span is None else span
        if len(span) != 2:
            raise InputError(f"a range has two ends, not {len(span)}")
        low, high = (finite_number(end, "an end of the range") for end in span)
        if not NARROWEST * abs(low) < high - low < np.inf:
            raise InputError(f"the range {low:g}:{high:g} is empty; give the lower end first")
        system = numerics.prepared(vary, (low, high))
        for end in (low, high):
            try:
                system.with_parameters(**{vary: end})
            except InputError as error:
                raise InputError(f"the range {low:g}:{high:g} goes too far: {error}") from None
        return cls(system, vary, (low, high), options or Options(), progress or (lambda _: None))

    @property
    def width(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def home(self) -> float:
        """The parameter's own value, or the nearest one in the range."""
        return min(max(self.system.parameters[self.vary], self.span[0]), self.span[1])

    def system_at(self, p: float) -> System:
        return self.system.with_parameters(**{self.vary: p})

    def inputs(self) -> Inputs:
        own: Any = {"vary": self.vary, "range": self.span, "options": asdict(self.options)}
        return numerics_of(self.system).inputs(**own)


def checked_bounds(
    system: System, bounds: Mapping[str, Span], any_size: bool = False
) -> dict[str, Span]:
    """A user's box, in the system's spelling. Of `any_size`, it may pass the system's bounds."""
    checked, own = {}, system.variable_bounds
    for name, span in bounds.items():
        require_known(name := numerics_of(system).spelling(name), system.variables, "variable")
        if np.shape(span) != (2,):
            raise InputError(f"the bounds of {name} must be two numbers")
        allowed = (-np.inf, np.inf) if any_size else ()
        low, high = (x if x in allowed else finite_number(x, f"a bound of {name}") for x in span)
        if not low < high:
            raise InputError(f"the bounds of {name} must have the lower one first")
        index = system.variables.index(name)
        if own and not any_size and (low < own[0][index] or high > own[1][index]):
            limits = f"{own[0][index]:g}:{own[1][index]:g}"
            raise InputError(f"the box must lie within the system's bounds of {name}, {limits}")
        checked[name] = low, high
    return checked
