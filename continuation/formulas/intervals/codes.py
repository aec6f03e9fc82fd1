"""The operations of interval arithmetic, and what is known of a value besides its range."""

NAMES = (
    *("add", "sub", "neg", "mul", "div", "pow", "sqrt", "abs", "max", "heav", "floor", "if"),
    *("sin", "cos", "cosh", "atan2", "share", "meet", "from_zero", "with_slope"),
    *("exp", "log", "expm1", "log1p", "tanh", "atanh", "sinh", "asinh"),  # Each beside its inverse.
    *("asin", "acos", "acosh", "atan", "erf", "erfc"),
    *("lgamma", "polygamma", "besselj", "bessely", "besseli"),
)
ADD, SUB, NEG, MUL, DIV, POW, SQRT, ABS, MAX, HEAV, FLOOR, IF = range(12)
SIN, COS, COSH, ATAN2, SHARE, MEET, FROM_ZERO, WITH_SLOPE = range(12, 20)
EXP, LOG, EXPM1, LOG1P, TANH, ATANH, SINH, ASINH = range(20, 28)
ASIN, ACOS, ACOSH, ATAN, ERF, ERFC, LGAMMA = range(28, 35)

# The quality of a value over a box. The worst of an operation's own and its operands' counts.
CONTINUOUS = 0.0  # Defined and continuous everywhere, so that the mean value theorem holds.
JUMPS = 1.0  # Defined everywhere.
GAPS = 2.0  # Perhaps undefined or infinite somewhere.
