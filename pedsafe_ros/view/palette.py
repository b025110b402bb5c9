"""The colours and words that RViz, the annotated image and the report share."""

from functools import lru_cache

from pedsafe_ros.site import Phase
from pedsafe_ros.track import IN_SIGHT, Source
from pedsafe_ros.view.shapes import Color

WHITE = Color(240, 244, 248)
GREY = Color(150, 158, 170)
GREEN = Color(52, 199, 123)
AMBER = Color(255, 190, 40)
RED = Color(255, 77, 77)
BLUE = Color(77, 171, 255)
VIOLET = Color(196, 140, 255)
TEAL = Color(70, 225, 220)
PINK = Color(255, 140, 200)
SAND = Color(200, 180, 140)

UNKNOWN, CLEAR, CAUTION, WARNING = range(4)  # the constants of CollisionWarning
LEVEL_NAMES = ("UNKNOWN", "CLEAR", "CAUTION", "WARNING")
LEVEL_COLORS = (GREY, GREEN, AMBER, RED)

PHASE_COLORS = {
    Phase.UNKNOWN: GREY,
    Phase.WALK: GREEN,
    Phase.FLASHING: AMBER,
    Phase.DONT_WALK: RED,
}

_SOURCE_COLORS = {(True, False): BLUE, (False, True): VIOLET, (True, True): TEAL}


@lru_cache(maxsize=256)
def source_color(bits: int) -> Color:
    """Grey is for a person whom no sensor supports now."""
    sources = Source(bits)
    if Source.PEER in sources and not sources & IN_SIGHT:
        return PINK
    return _SOURCE_COLORS.get((bool(sources & IN_SIGHT), Source.BEACON in sources), GREY)
