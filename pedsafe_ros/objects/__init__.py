"""People and vehicles from 3D detectors, such as those of a lidar or a radar."""
