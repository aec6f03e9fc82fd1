"""Formulas as a graph of expressions: its exact derivatives, and the code that evaluates it."""

from .autonomous import UnendingError, autonomous, frozen
from .definition import Code, Definition, Formulas
from .derivatives import Gradient, gradients
from .elimination import is_linear, resolved, solved
from .expressions import Expressions, Term
from .machine_code import address_of
from .operations import COMMON_FUNCTIONS, OPERATIONS, compute
from .programs import Program
from .stoichiometry import conserved
