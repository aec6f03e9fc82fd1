"""Enclosures of the values of formulas over boxes. Importing this package imports numba."""

from .exact import ExactGraph
from .forward import SOURCES
from .sweeps import enclose, evaluate, narrow
from .tape import Tape, tape_of
from .tight import Tightener
