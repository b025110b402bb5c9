"""What a vehicle may or may not have. The launch files read this, so it imports nothing."""

SENSORS = {
    "gnss": "a GNSS receiver or odometry",
    "antenna": "a direction-finding antenna or ranging anchors",
    "v2v": "a link to other vehicles",
    "camera": "a camera",
    "video": "a camera that sends H.264 or H.265",
    "detector": "need for our person detector, as opposed to an outside one",
    "objects": "a source of 3D objects, such as a lidar's detector",
}
