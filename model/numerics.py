"""How the engine computes with the savings model: its coordinates, algebra and search."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast

import numpy as np

from ..continuation import Located
from ..continuation.base import Matrix, Span, Vector
from ..continuation.engine import Equations, Family, Natural, Space
from ..continuation.search import loose_points, search_states
from ..continuation.systems import Numerics, Parameters, numerics_of
from .observables import observables
from .savings import SavingsModel, settings_of
from .search import search_all
from .tails import braked, natural_cycle, natural_equilibria


@numerics_of.register(SavingsModel)
class SavingsNumerics(Numerics[SavingsModel]):
    def settings(self) -> dict[str, Any]:
        model = self.system
        return {"variant": model.variant, "levels": model.levels, "rates": list(model.rates)}

    def default_span(self, vary: str) -> Span:
        value = self.system.parameters[vary]
        if vary == "beta":
            return 0.0, 50.0
        return value / 4, min(4 * value, 1.0) if vary == "epsilon" else 4 * value

    def family(self, vary: str | None = None, span: Span | None = None) -> Family:
        settings = settings_of(self.system)
        return settings.varying(vary) if vary else settings.family()

    def with_second(
        self, family: Family, spans: tuple[Span, Span], name: str
    ) -> Callable[[float], Equations]:
        return partial(cast(Any, family.equations).with_parameter, name)

    def natural(
        self, space: Space, states: Matrix, vary: str | None, p: Vector, times: Vector | None = None
    ) -> Natural:
        if space.tail is None or not space.tail.is_heavy(states).any():
            return Natural(np.exp(states), {})
        settings = settings_of(self.system)
        equations = settings.equations_in(vary) if vary else settings.equations(None)
        if times is None:
            return natural_equilibria(equations, space.tail, states, p)
        return natural_cycle(equations, states, p[0], times)

    def working(self, state: Located | Mapping[str, float]) -> Vector:
        if not (isinstance(state, Located) and state.growth):
            return np.log(super().working(state))
        finite = {name: value for name, value in state.values.items() if value < np.inf}
        x = self.vector(finite | state.proportions, self.system.start_values)
        settings = settings_of(self.system.with_parameters(**state.parameters))
        return braked(settings.equations(None), x, state.growth["m3"])

    def observe_rows(self, states: Matrix, changed: Parameters) -> dict[str, Vector]:
        return observables(states, self.system.rates, {**self.system.parameters, **changed})


search_states.register(SavingsModel, lambda model, search: search_all(settings_of(model), search))
loose_points.register(SavingsModel, lambda model, curve: ())
