"""The compiled loops. Importing one of these modules imports numba."""

ENTERS, PASSES, RESTS = 0, 1, 2  # What a trajectory does with a state that is not its current.
# A realisation's tally. Steps count with their parts.
STEPS, REPAIRS, HELD, CAPPED, ABSORBED = range(5)
