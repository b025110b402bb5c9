"""The view's short cuts change nothing that is shown or refused."""

import math

import numpy as np
import pytest
from support import street
from support.street import person

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.tracks import ground_tracks_from_message
from pedsafe_ros.site import Crosswalk, Site
from pedsafe_ros.view.annotate import shrunk
from pedsafe_ros.view.shapes import Corridor
from pedsafe_ros.view.site_plan import SitePlan
from pedsafe_ros.view.tracks import table_from_tracks


def outcome(read, message):
    try:
        return [track.id for track in read(message)]
    except BadMessage as error:
        return str(error)


@pytest.mark.parametrize("sources", [0, 1])
@pytest.mark.parametrize("value", [0.0, -1e-15, -1.0, 9.0, 5e11, 2e12, math.nan, math.inf])
def test_a_table_keeps_and_refuses_the_same_tracks_as_the_conversion(sources, value):
    for spoilt in ("x", "x y vx vy", 0, 1, 15):
        message = street.tracks(0, [person(1, 5, 5), person(2, 9, 9)]).message
        message.sources, track = sources, message.tracks[1]
        if isinstance(spoilt, int):
            track.covariance[spoilt] = value
        else:
            vars(track).update(dict.fromkeys(spoilt.split(), value))
        expected = outcome(ground_tracks_from_message, message)
        assert outcome(lambda array: table_from_tracks(array).tracks, message) == expected


@pytest.mark.parametrize(("radius", "most_points"), [(1e6, 2), (2000.0, 6), (200.0, 17)])
def test_a_straighter_corridor_has_fewer_points_on_the_same_line(radius, most_points):
    angles = np.linspace(0, 40 / radius, 400)
    path = radius * np.column_stack([np.sin(angles), 1 - np.cos(angles)])
    right, _ = Corridor(path, 1.0).sides()
    middles = (right[1:] + right[:-1]) / 2
    assert len(right) <= most_points and math.dist(right[-1], path[-1]) == pytest.approx(1)
    assert np.hypot(*(middles - (0, radius)).T) == pytest.approx(radius + 1, abs=0.01)


def test_a_large_site_is_drawn_near_the_vehicle_wherever_that_goes():
    edges, far = np.array([[[0.0, 0], [4, 0]], [[0, 8], [4, 8]]]), np.array([1000.0, 0])
    crosswalks = (Crosswalk("a", "", edges), Crosswalk("b", "", edges + far))
    plan = SitePlan(Site(crosswalks, walls=(edges[0], edges[0] + far)))
    for x, count in ((0, 2), (10, 2), (500, 0), (1000, 2), (0, 2)):
        shapes = plan.shapes((x, 0), {})
        assert len(shapes) == count and all(abs(s.parts - (x, 0)).max() < 20 for s in shapes)


@pytest.mark.parametrize("size", [(375, 1242), (1080, 1920), (2161, 3841)])
def test_a_shrunk_picture_averages_fine_stripes_away(size):
    image = np.zeros((*size, 3), np.uint8)
    image[:, ::2] = 200
    small = shrunk(image, 400)
    assert small.shape[1] == 400 and (small == 100).all()
