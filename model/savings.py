"""The savings model as a `System`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..continuation.census import Census
from ..continuation.curve import Curve
from ..continuation.errors import InputError, require_known
from ..continuation.family import Family, Space
from ..continuation.interfaces import Matrix, Vector
from ..continuation.plane.sheet import Sheet, Span
from ..continuation.results import Located
from ..continuation.system import System
from ..continuation.tails import Natural
from . import tails
from .observables import observables
from .parameters import DEFAULTS, VARIANTS, check_parameters, saving_rates
from .search import search
from .settings import Settings

if TYPE_CHECKING:
    from .kernels import SavingsEquations
    from .symbolic import SymbolicModel


class SavingsModel(System):
    """The household savings model of Nagel, Heitzig and Schöll, for infinitely many households.

        SavingsModel(levels=30)
        SavingsModel(rates=[0.1, 0.4, 0.9], variant="conserving", beta=15)

    Args:
        levels: The number M of saving rates, evenly spaced on [0.05, 0.95]. The default is 5.
        rates: Saving rates of your own instead, in (0, 1). Levels are numbered by rising rate.
        variant: "published" gives the paper's figures; "conserving" is its equations as printed.
        parameters: Any of beta, tau, kappa, epsilon, productivity and labour.

    The variables are c_1, m1_1, m2_1, m3_1, c_2, …: each level's share of the households and the
    first three moments of their capital. See docs/model.md.
    """

    def __init__(
        self,
        levels: int | None = None,
        *,
        rates: Iterable[float] | None = None,
        variant: str = "published",
        **parameters: float,
    ) -> None:
        require_known(variant, VARIANTS, "variant")
        for name in parameters:
            require_known(name, DEFAULTS, "parameter")
        self.variant = variant
        self.rates = saving_rates(levels, rates)
        self.levels = len(self.rates)
        names = [f"{x}_{i}" for i in range(1, self.levels + 1) for x in ("c", "m1", "m2", "m3")]
        super().__init__(dict.fromkeys(names, 1.0), DEFAULTS | parameters, name="savings model")

    def __repr__(self) -> str:
        return f"<SavingsModel: {self.levels} levels, {self.variant}, {self._parameters}>"

    def field(self, x: Vector, parameters: Mapping[str, float] | None = None) -> Vector:
        """The time derivative of the positive state x, as stated: the Taylor factor is not held."""
        equations = self._stated(parameters)
        return equations.evaluate(self._logarithms(x), 0.0) * np.asarray(x)

    def jacobian(self, x: Vector, parameters: Mapping[str, float] | None = None) -> Matrix:
        """The exact derivative of `field` by x, as a dense matrix."""
        linear = self._stated(parameters).linearize(self._logarithms(x), 0.0).dense()
        return (linear.jacobian + np.diag(linear.value)) * np.divide.outer(x, x)

    def observe(self, x: Vector, parameters: Mapping[str, float] | None = None) -> dict[str, float]:
        """mean_saving, majority_level, production (Y/N), capital_cv, and more; see the docs."""
        values = observables(np.asarray(x), self.rates, {**self._parameters, **(parameters or {})})
        return {name: value.item() for name, value in values.items()}

    def symbolic(self) -> "SymbolicModel":
        """The field and the Jacobian for this number of levels and this variant, in SymPy."""
        from .symbolic import SymbolicModel

        return SymbolicModel(self.levels, self.variant)

    def _logarithms(self, x: Vector) -> Vector:
        if np.shape(x) != (len(self.variables),) or not np.all(np.greater(x, 0)):
            raise InputError(f"a state is {len(self.variables)} positive numbers, four a level")
        return np.log(np.asarray(x, float))

    def _stated(self, parameters: Mapping[str, float] | None = None) -> "SavingsEquations":
        return self._settings(parameters).with_parameter("brake", 0.0).equations(None)

    def _natural(
        self, space: Space, states: Matrix, vary: str | None, p: Vector, times: Vector | None = None
    ) -> Natural:
        if space.tail is None or not space.tail.is_heavy(states).any():
            return Natural(np.exp(states), {})
        settings = self._settings()
        equations = settings.equations_in(vary) if vary else settings.equations(None)
        if times is None:
            return tails.natural_equilibria(equations, space.tail, states, p)
        return tails.natural_cycle(equations, states, p[0], times)

    def _working(self, state: Located | Mapping[str, float]) -> Vector:
        if not (isinstance(state, Located) and state.growth):
            return np.log(super()._working(state))
        finite = {name: value for name, value in state.values.items() if value < np.inf}
        x = self._vector(finite | state.proportions, self._start)
        return tails.braked(self._settings(state.parameters).equations(None), x, state.growth["m3"])

    def _settings(self, parameters: Mapping[str, float] | None = None) -> Settings:
        values = self.with_parameters(**parameters).parameters if parameters else self.parameters
        return Settings.of(self.variant, values, self.rates)

    def _check(self, parameters: Mapping[str, float]) -> None:
        check_parameters(parameters)

    def _describe(self) -> dict[str, Any]:
        return {"variant": self.variant, "levels": self.levels, "rates": list(self.rates)}

    def _default_span(self, vary: str) -> tuple[float, float]:
        value = self._parameters[vary]
        if vary == "beta":
            return 0.0, 50.0
        return value / 4, min(4 * value, 1.0) if vary == "epsilon" else 4 * value

    def _observe_all(self, states: Matrix, vary: str | None, p: Vector) -> dict[str, Vector]:
        varied: dict[str, Any] = {vary: p} if vary else {}
        return observables(states, self.rates, self._parameters | varied)

    def _family(self, vary: str | None, span: tuple[float, float] | None = None) -> Family:
        settings = self._settings()
        return settings.varying(vary) if vary else settings.family()

    def _sheet(self, family: Family, names: tuple[str, str], spans: tuple[Span, Span]) -> Sheet:
        from .sheet import LowRankSheet

        return LowRankSheet(family, names, spans)

    def _search(self, census: Census) -> None:
        search(self._settings(), census)

    def _loose_points(self, curve: Curve) -> Iterable[tuple[Vector, float]]:
        return ()
