"""Reads a Collective Perception Message, as `etsi_its_cpm_ts_msgs` defines it."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import CHI2_95, Array, rotation
from pedsafe_ros.peers.sight import Sight, fault_of, stated_pose
from pedsafe_ros.runtime.convert import cpm_values as its
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.track import Source, Track

# What is assumed where a sender says "unavailable"
_USUAL_POSE_SIGMA, _USUAL_SIGMA, _USUAL_SPEED_SIGMA = 2.0, 1.0, 1.0  # m, m, m/s
_USUAL_TURN, _SURVEYED_TURN = math.radians(2), math.radians(0.5)
_USUAL_EXISTENCE = 0.9
_WIDEST_PERSON = 12  # dm


def station_of(message: Message) -> int:
    return int(message.header.station_id.value)


def sight_from_cpm(message: Message, frame: LocalFrame) -> Sight:
    """Its objects are east and north of its place, so the pose is given as facing east."""
    management = message.payload.management_container
    t, position = its.EPOCH + management.reference_time.value / 1000, management.reference_position
    covariance, objects, shapes = np.diag([0.0, 0.0, _USUAL_TURN**2]), [], []
    covariance[:2, :2] = _ellipse_covariance(position.position_confidence_ellipse)
    for each in message.payload.cpm_containers.value.array:
        kind = each.container_id.value
        if kind == its.VEHICLE:
            stated = each.container_data_originating_vehicle_container.orientation_angle.confidence
            covariance[2, 2] = _sigma(stated, its.NO_CONFIDENCE, _USUAL_TURN, its.DECIDEGREE) ** 2
        elif kind == its.ROADSIDE:
            covariance[2, 2] = _SURVEYED_TURN**2
        elif kind == its.SENSORS:
            sensors = each.container_data_sensor_information_container.array
            shapes += [
                s.perception_region_shape for s in sensors if s.perception_region_shape_is_present
            ]
        elif kind == its.REGIONS:
            regions = each.container_data_perception_region_container.array
            shapes += [region.perception_region_shape for region in regions]
        elif kind == its.OBJECTS:
            objects += each.container_data_perceived_object_container.perceived_objects.array
    place = position.latitude.value / its.DEGREE, position.longitude.value / its.DEGREE
    people = {track.id: track for track in _people(t, objects)}
    pose = stated_pose(frame, t, place, (0.0, 0.0, 0.0), covariance)
    sight = Sight(
        f"station {station_of(message)}", pose, list(people.values()), _areas(shapes), True
    )
    if fault := fault_of(sight):
        raise BadMessage(fault)
    return sight


def _people(t: float, objects: Sequence[Message]) -> Iterator[Track]:
    for index, each in enumerate(objects):
        if not (existence := _chance_of_a_person(each)):
            continue
        axes = each.position.x_coordinate, each.position.y_coordinate
        sigmas = [_sigma(axis.confidence, its.NO_COORDINATE, _USUAL_SIGMA) for axis in axes]
        velocity, spread = _velocity(each)
        covariance = np.diag([*np.square(sigmas), 0.0, 0.0])
        covariance[2:, 2:] = np.eye(2) * _USUAL_SPEED_SIGMA**2 if spread is None else spread
        delay = each.measurement_delta_time.value / 1000
        place = np.array([axis.value.value / 100 for axis in axes]) - delay * velocity
        height = each.object_dimension_z.value.value if each.object_dimension_z_is_present else 0
        yield Track(
            id=each.object_id.value if each.object_id_is_present else 2**16 + index,
            sources=Source.PEER,
            last_seen=t + min(delay, 0.0),
            state=np.r_[place, velocity],
            covariance=_correlated(covariance, each),
            height=height / 10 if 0 < height < 255 else math.nan,
            existence=existence,
            velocity_measured=spread is not None,
        )


def _chance_of_a_person(found: Message) -> float:
    """An object with no class is a person if it has a person's size."""
    if not found.classification_is_present:
        sizes = found.object_dimension_x.value.value, found.object_dimension_y.value.value
        sized = found.object_dimension_x_is_present and found.object_dimension_y_is_present
        return _USUAL_EXISTENCE * (sized and max(sizes) <= _WIDEST_PERSON)
    levels = [c.confidence.value for c in found.classification.array if _is_person(c.object_class)]
    return float(min(sum(_USUAL_EXISTENCE if n >= its.NO_LEVEL else n / 100 for n in levels), 1.0))


def _is_person(kind: Message) -> bool:
    if kind.choice == its.VEHICLE_CLASS:
        return bool(kind.vehicle_sub_class.value == 1)
    return bool(
        kind.choice == its.GROUP_CLASS
        or (kind.choice, kind.vru_sub_class.choice) == (its.VRU_CLASS, 0)
    )


def _velocity(found: Message) -> tuple[Array, Array | None]:
    """The covariance is None if there is no velocity."""
    if found.velocity_is_present and found.velocity.choice == its.CARTESIAN:
        axes = (
            found.velocity.cartesian_velocity.x_velocity,
            found.velocity.cartesian_velocity.y_velocity,
        )
        values = np.array([axis.value.value for axis in axes])
        sigmas = [_sigma(axis.confidence, its.NO_CONFIDENCE, _USUAL_SPEED_SIGMA) for axis in axes]
        if np.abs(values).max() < its.NO_SPEED - 1:
            return values / 100, np.diag(np.square(sigmas))
    elif found.velocity_is_present:
        size, angle = (
            found.velocity.polar_velocity.velocity_magnitude,
            found.velocity.polar_velocity.velocity_direction,
        )
        speed, turn = size.speed_value.value / 100, rotation(angle.value.value * its.DECIDEGREE)
        along = _sigma(size.speed_confidence, its.NO_CONFIDENCE, _USUAL_SPEED_SIGMA)
        across = math.hypot(
            along, speed * _sigma(angle.confidence, its.NO_CONFIDENCE, 0.3, its.DECIDEGREE)
        )
        if size.speed_value.value < its.NO_SPEED - 1 and (angle.value.value < 3600 or not speed):
            return speed * turn[:, 0], turn * np.square([along, across]) @ turn.T
    return np.zeros(2), None


def _correlated(covariance: Array, found: Message) -> Array:
    """Stated correlations are shrunk a little, since rounding can make them impossible."""
    if not found.lower_triangular_correlation_matrices_is_present:
        return covariance
    cartesian = found.velocity_is_present and found.velocity.choice == its.CARTESIAN
    rows = {bit: row for row, bit in enumerate(its.COMPONENTS[: 4 if cartesian else 2])}
    correlations, sigmas = np.eye(4), np.sqrt(covariance.diagonal())
    for matrix in found.lower_triangular_correlation_matrices.array:
        bits = np.unpackbits(np.array(matrix.components_included_inthe_matrix.value, np.uint8))
        cells = (cell.value for column in matrix.matrix.array for cell in column.array)
        for (a, b), cell in zip(
            combinations(np.flatnonzero(bits).tolist(), 2), cells, strict=False
        ):
            if a in rows and b in rows and abs(cell) <= 100:
                correlations[rows[a], rows[b]] = correlations[rows[b], rows[a]] = cell / 102
    correlated = covariance + (correlations - np.eye(4)) * np.outer(sigmas, sigmas)
    return np.asarray(correlated if np.linalg.eigvalsh(correlated)[0] > 0 else covariance)


def _areas(shapes: Sequence[Message]) -> list[Array]:
    def point(position: Message) -> Array:
        return np.array([position.x_coordinate.value, position.y_coordinate.value]) / 100

    return [
        np.array([point(corner) for corner in each.polygon.array])
        + each.shape_reference_point_is_present * point(each.shape_reference_point)
        for each in (shape.polygonal for shape in shapes if shape.choice == its.POLYGON)
        if len(each.polygon.array) >= 3
    ]


def _ellipse_covariance(ellipse: Message) -> Array:
    axes = ellipse.semi_major_confidence.value, ellipse.semi_minor_confidence.value
    if not all(0 < axis < its.NO_AXIS for axis in axes):
        return np.eye(2) * _USUAL_POSE_SIGMA**2
    orientation = ellipse.semi_major_orientation.value
    turn = rotation(math.pi / 2 - orientation * its.DECIDEGREE)
    lengths = np.array(axes if orientation < 3600 else axes[:1] * 2) / 100
    return np.asarray(turn * lengths**2 @ turn.T / CHI2_95)


def _sigma(confidence: Message, unavailable: int, usual: float, unit: float = 0.01) -> float:
    return (
        float(confidence.value * unit / its.Z_95) if 0 < confidence.value < unavailable else usual
    )
