"""The savings model as a `System`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Self

import numpy as np

from ..continuation import InputError, System
from ..continuation.base import Matrix, Vector, require_known
from .observables import observables
from .parameters import DEFAULTS, VARIANTS, check_parameters, saving_rates
from .settings import Settings

if TYPE_CHECKING:
    from .flow import SavingsEquations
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
        check_parameters(self.parameters)

    def __repr__(self) -> str:
        return f"<SavingsModel: {self.levels} levels, {self.variant}, {self._parameters}>"

    def with_parameters(self, /, **values: float) -> Self:
        changed = super().with_parameters(**values)
        check_parameters(changed.parameters)
        return changed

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
        settings = settings_of(self.with_parameters(**parameters or {}))
        return settings.with_parameter("brake", 0.0).equations(None)


def settings_of(model: SavingsModel) -> Settings:
    return Settings.of(model.variant, model.parameters, model.rates)
