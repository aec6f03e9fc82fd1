"""What a `System` supplies, and how that becomes equations for the engine."""

from .calibration import unconstrained
from .constructors import from_function, from_sympy
from .formula_equations import FormulaEquations
from .formula_system import FormulaSystem, spelt
from .natural import NaturalEquations, within_domain
from .numerics import Numerics, Parameters, numerics_of
from .sweep import Progress, Sweep, checked_bounds
from .system import System
