"""A system with its noise, behind the one interface in `process`."""

from .diffusion import Diffusion
from .economy import Economy, economy_in, prices
from .landmarks import points_of
from .process import Process, Realisation, stream_key
