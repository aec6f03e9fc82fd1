"""What every layer uses: errors, arrays, tolerances, files, threads and the compiler."""

from .arrays import (
    NONE,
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
from .callbacks import Callback
from .errors import InputError, finite_number, listed, positive, printable, require_known, whole
from .interrupts import Interruptible, checkpoint, computing, raise_deferred
from .outcomes import End, Fate
from .pace import Pace, Progress, counted
from .threads import ahead, cores
from .tolerances import EXACTLY, ROUNDING, SAME, TINY
