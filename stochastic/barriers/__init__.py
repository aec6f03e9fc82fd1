"""The least action by which weak noise takes a system from one attractor to another."""

from . import economy
from .escape import Escape
from .prefactor import prefactor
from .pushed import pushed_of
from .search import escapes_from
