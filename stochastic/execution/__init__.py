"""Settings, and independent jobs on threads or on any executor."""

from ...continuation.base import positive
from .ensemble import Arrays, Batch, Job, Runner, heartbeat
from .settings import Settings, checked_ramps, not_negative, rounded
