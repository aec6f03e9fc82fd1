"""Enclose all equilibria in a box, by interval branch and prune (Neumaier 1990).

This package imports numba only once a search starts.
"""

from .search import BranchAndPrune, Budget, Enclosed
from .statement import SMALL, Statement, statement_of
