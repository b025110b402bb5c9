"""Writes this vehicle's sight as a Collective Perception Message."""

import math
from dataclasses import replace

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.geometry import CHI2_95, Array
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.runtime.convert import cpm_values as its
from pedsafe_ros.runtime.convert.cpm_values import PACKAGE
from pedsafe_ros.runtime.messages import Message, Types
from pedsafe_ros.track import Track


def sight_to_cpm(
    types: Types, sight: Sight, frame: LocalFrame, station: int, roadside: bool
) -> Message:
    """`sight` is ready `to_send`."""
    message, pose = types.new(f"{PACKAGE}/CollectivePerceptionMessage"), sight.pose
    message.header.protocol_version.value, message.header.message_id.value = its.VERSION, its.CPM
    message.header.station_id.value = station
    management, place = message.payload.management_container, frame.to_geodetic(pose.x, pose.y)
    management.reference_time.value = max(round((pose.t - its.EPOCH) * 1000), 0)
    _set_position(management.reference_position, place, pose.covariance[:2, :2])
    heading = pose.heading - frame.convergence(*place)
    facing_east = replace(sight, pose=replace(pose, x=0.0, y=0.0, heading=heading)).placed()
    origin, sensors, people = (types.new(f"{PACKAGE}/WrappedCpmContainer") for _ in range(3))
    origin.container_id.value = its.ROADSIDE if roadside else its.VEHICLE
    angle = origin.container_data_originating_vehicle_container.orientation_angle
    angle.value.value = _from_north(heading)
    angle.confidence.value = _confidence(pose.covariance[2, 2], its.NO_CONFIDENCE, its.DECIDEGREE)
    sensors.container_id.value, people.container_id.value = its.SENSORS, its.OBJECTS
    sensors.container_data_sensor_information_container.array = [
        _sensor(types, number, area) for number, area in enumerate(facing_east.coverage)
    ]
    listed = people.container_data_perceived_object_container
    listed.number_of_perceived_objects.value = min(len(sight.tracks), its.MOST_OBJECTS)
    listed.perceived_objects.array = [
        _object(types, t) for t in facing_east.tracks[: its.MOST_OBJECTS]
    ]
    message.payload.cpm_containers.value.array = [origin, *[sensors] * bool(sight.coverage), people]
    return message


def _set_position(position: Message, place: tuple[float, float], covariance: Array) -> None:
    position.latitude.value, position.longitude.value = (round(each * its.DEGREE) for each in place)
    position.altitude.altitude_value.value = its.NO_ALTITUDE
    position.altitude.altitude_confidence.value = its.NO_ALTITUDE_CONFIDENCE
    ellipse, (variances, axes) = position.position_confidence_ellipse, np.linalg.eigh(covariance)
    minor, major = (_confidence(each * CHI2_95 / its.Z_95**2, its.NO_AXIS) for each in variances)
    ellipse.semi_minor_confidence.value, ellipse.semi_major_confidence.value = minor, major
    ellipse.semi_major_orientation.value = _from_north(math.atan2(axes[1, 1], axes[0, 1]))


def _sensor(types: Types, number: int, area: Array) -> Message:
    sensor = types.new(f"{PACKAGE}/SensorInformation", perception_region_shape_is_present=True)
    sensor.sensor_id.value, sensor.sensor_type.value = number, its.LOCAL_AGGREGATION
    sensor.shadowing_applies, sensor.perception_region_shape.choice = True, its.POLYGON
    for x, y in np.rint(100 * area).clip(-32767, 32766).astype(int).tolist():
        corner = types.new(f"{PACKAGE}/CartesianPosition3d")
        corner.x_coordinate.value, corner.y_coordinate.value = x, y
        sensor.perception_region_shape.polygonal.polygon.array.append(corner)
    return sensor


def _object(types: Types, track: Track) -> Message:
    found = types.new(f"{PACKAGE}/PerceivedObject", object_id_is_present=True)
    found.object_id.value = track.id % 2**16
    found.velocity_is_present, found.velocity.choice = track.velocity_measured, its.CARTESIAN
    place, velocity = found.position, found.velocity.cartesian_velocity
    axes = (place.x_coordinate, place.y_coordinate, velocity.x_velocity, velocity.y_velocity)
    for row, axis in enumerate(axes):
        most = its.NO_COORDINATE if row < 2 else its.NO_CONFIDENCE
        axis.value.value = round(100 * track.state[row])
        axis.confidence.value = _confidence(track.covariance[row, row], most)
    found.lower_triangular_correlation_matrices_is_present = True
    size = 4 if track.velocity_measured else 2
    found.lower_triangular_correlation_matrices.array = [
        _matrix(types, track.covariance[:size, :size])
    ]
    if 0.1 <= track.height < 3:
        found.object_dimension_z_is_present, height = True, found.object_dimension_z
        height.value.value, height.confidence.value = round(10 * track.height), 32  # unavailable
    kind = types.new(f"{PACKAGE}/ObjectClassWithConfidence")
    kind.object_class.choice, kind.confidence.value = (
        its.VRU_CLASS,
        max(round(100 * track.existence), 1),
    )
    found.classification_is_present, found.classification.array = True, [kind]
    return found


def _matrix(types: Types, covariance: Array) -> Message:
    matrix, size = (
        types.new(f"{PACKAGE}/LowerTriangularPositiveSemidefiniteMatrix"),
        len(covariance),
    )
    included = matrix.components_included_inthe_matrix
    included.value, included.bits_unused = np.packbits(np.isin(range(16), its.COMPONENTS[:size])), 3
    sigmas = np.sqrt(covariance.diagonal()) + 1e-9
    percents = np.rint(100 * covariance / np.outer(sigmas, sigmas)).astype(int)
    for column in range(size - 1):
        below = percents[column + 1 :, column].tolist()
        cells = [types.new(f"{PACKAGE}/CorrelationCellValue", value=each) for each in below]
        matrix.matrix.array.append(types.new(f"{PACKAGE}/CorrelationColumn", array=cells))
    return matrix


def _confidence(variance: float, unavailable: int, unit: float = 0.01) -> int:
    """The value before `unavailable` means "out of range"."""
    return min(max(math.ceil(its.Z_95 * math.sqrt(max(variance, 0.0)) / unit), 1), unavailable - 1)


def _from_north(heading: float) -> int:
    return round((math.pi / 2 - heading) / its.DECIDEGREE) % 3600
