"""From the engine's working coordinates to the results that users read."""

from .curves import curves_of
from .diagram import diagram_of
from .states import states_of
from .tipping import TippingReport
