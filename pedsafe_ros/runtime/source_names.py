"""The parameters that tie a node to one of several sources."""

from pedsafe_ros.parameters import Parameters, parameter, time_offset
from pedsafe_ros.runtime.topics import CAMERA, OBJECTS, SOURCE_NAME


class CameraName(Parameters):
    source: str = parameter(
        CAMERA, "The camera's name, which begins its topics", pattern=SOURCE_NAME
    )


class CameraClock(Parameters):
    camera_time_offset: float = time_offset("the camera's pictures and boxes")


class ObjectSourceName(Parameters):
    source: str = parameter(
        OBJECTS, "The source's name, which begins its topics", pattern=SOURCE_NAME
    )
