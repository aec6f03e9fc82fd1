"""SymPy expressions as numerical functions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ..errors import InputError, require_known
from ..interfaces import Matrix, Vector
from .natural import LARGE


class Lambdas:
    def __init__(
        self,
        variables: Sequence[str],
        parameters: Sequence[str],
        rates: Sequence[Any],
        observables: Mapping[str, Any],
    ) -> None:
        # Real symbols of our own: |x| can be differentiated, and no name reaches the source.
        names = [*variables, *parameters]
        self._symbols = {name: sp.Symbol(f"a{i}", real=True) for i, name in enumerate(names)}
        self._parameters, self._observables = parameters, list(observables)
        rates, columns = (
            [*map(self._own, rates)],
            {self._symbols[x]: j for j, x in enumerate(variables)},
        )
        entries = {
            (i, columns[x]): rate.diff(x).replace(sp.DiracDelta, lambda *_: 0)
            for i, rate in enumerate(rates)
            for x in rate.free_symbols & columns.keys()
        }
        self._places = tuple(np.reshape(list(entries), (-1, 2)).astype(int).T)
        self._rates, self._entries, self._observe = (
            sp.lambdify([[*self._symbols.values()]], list(each), ["scipy", "numpy"], cse=True)
            for each in (rates, entries.values(), map(self._own, observables.values()))
        )

    def field(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        return np.array(self._rates(self._arguments(x, parameters)))

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        entries = np.real(self._entries(self._arguments(x, parameters))).astype(float)
        if len(x) > LARGE:
            from scipy import sparse

            return sparse.csc_array((entries, self._places), (len(x), len(x)))
        matrix = np.zeros((len(x), len(x)))
        matrix[self._places] = entries
        return matrix

    def field_many(self, states: Matrix, parameters: Mapping[str, float]) -> Matrix:
        return self._by_rows(self._rates, states, parameters)

    def jacobian_many(self, states: Matrix, parameters: Mapping[str, float]) -> Matrix:
        matrices = np.zeros((*states.shape, states.shape[1]))
        rows, columns = self._places
        matrices[:, rows, columns] = self._by_rows(self._entries, states, parameters)
        return matrices

    def _by_rows(self, function: Any, states: Matrix, parameters: Mapping[str, float]) -> Matrix:
        columns = function([*states.T, *self._arguments(np.zeros(0), parameters)])
        return np.real(np.broadcast_arrays(states[:, 0], *columns))[1:].T.astype(float)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> dict[str, float]:
        values = map(float, self._observe(self._arguments(x, parameters)))
        return dict(zip(self._observables, values, strict=True))

    def _arguments(self, x: Vector, parameters: Mapping[str, float]) -> Vector:
        return np.concatenate([x, [parameters[name] for name in self._parameters]])

    def _own(self, expression: Any) -> sp.Expr:
        if isinstance(expression, int | float):
            return sp.Float(expression)
        if not isinstance(expression, sp.Expr):
            raise InputError(f"{expression!r} is not a SymPy expression")
        for call in expression.atoms(AppliedUndef):
            raise InputError(f"{call} is an undefined function; write variables as plain symbols")
        for symbol in expression.free_symbols:
            require_known(str(symbol), self._symbols, "variable or parameter")
        changes = {symbol: self._symbols[str(symbol)] for symbol in expression.free_symbols}
        # SymPy prints a float's 15 digits, which is short of what a double holds.
        return expression.xreplace(
            changes | {x: sp.Float(x, 17) for x in expression.atoms(sp.Float)}
        )
