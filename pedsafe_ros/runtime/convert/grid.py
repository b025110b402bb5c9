"""`beacon_grid`."""

import numpy as np

from pedsafe_ros.beacons.grid import Grid
from pedsafe_ros.runtime.messages import Message, header, new, to_stamp

_PEAK = 98  # RViz gives 99 and 100 colours of their own in a costmap


def grid_to_message(t: float, grid: Grid, ground: float = 0.0) -> Message:
    height, width = grid.values.shape
    info = new(
        "nav_msgs/MapMetaData",
        map_load_time=to_stamp(t),
        resolution=grid.cell,
        width=width,
        height=height,
    )
    at = info.origin.position
    at.x, at.y, at.z = *grid.corner, ground
    scaled = _PEAK * grid.values
    costs = np.rint(scaled, out=scaled).astype(np.int8).ravel()
    return new("nav_msgs/OccupancyGrid", header=header(t), info=info, data=costs)
