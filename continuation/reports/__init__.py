"""From the engine's working coordinates to the results that users read."""

from .attractors import Named, stretches_at, trajectory
from .basins import basins_of, fates_of, picture_of, shock_notes, survey_notes
from .curves import curves_of
from .diagram import diagram_of
from .notes import INTERRUPTED
from .rates import rate_notes, thresholds_of
from .states import states_of
from .tipping import TippingReport
