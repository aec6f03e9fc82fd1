"""The tolerances that several layers share. One that serves a single algorithm stands beside it.

Distances are *scaled*: each coordinate is divided by its typical size, as `Space.scale` gives it,
and the largest quotient counts. So no tolerance depends on the units of a system.
"""

TINY = 1e-300  # Added to a divisor that may be 0. It changes no other number that occurs.
ROUNDING = 1e-13  # The relative error that rounding leaves after a few hundred operations.
SAME = 1e-6  # Equilibria closer than this are one. Newton's method is far more exact than that.
EXACTLY = 1e-9  # Located parameter values that differ by a smaller share of their scale are equal.
