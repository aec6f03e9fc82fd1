"""Formulas as a graph of expressions: its exact derivatives, and the code that evaluates it."""

from .definition import Code, Definition
from .derivatives import gradients
from .expressions import Expressions, Term
from .operations import COMMON_FUNCTIONS, OPERATIONS, compute
from .programs import Program
