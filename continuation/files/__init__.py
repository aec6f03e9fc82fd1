"""Results on disk: JSON that loads back whole, CSV tables, GraphML and figures."""

from .encode import json_chunks
from .figures import Drawing, drawings, new_axes, write_figure
from .store import export, load, save, write_data
from .written import Written
