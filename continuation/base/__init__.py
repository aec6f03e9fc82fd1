"""What every layer uses: errors, arrays, tolerances, files, threads and the compiler."""

from .arrays import (
    ComplexVector,
    Counts,
    Mask,
    Matrix,
    Span,
    Vector,
    at_share,
    names_and_values,
    unit_vector,
)
from .atomic import atomic_file, writable_folder
from .errors import InputError, finite_number, require_known
from .interrupts import checkpoint, computing
from .outcomes import End, Fate
from .threads import ahead, cores
from .tolerances import EXACTLY, ROUNDING, SAME, TINY
