"""What has been released keeps working, and nothing becomes public by accident."""

from paths import DATA
from surface import surface


def test_the_public_surface_is_the_recorded_one():
    recorded, present = set((DATA / "surface.txt").read_text().splitlines()), set(surface())
    assert recorded - present == set(), "these were released, and must stay"
    assert present - recorded == set(), "these are new; see tests/support/surface.py"
