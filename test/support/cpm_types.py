"""ETSI's CPM messages: the upstream files if PEDSAFE_CPM_MSG names their folder, else cut down."""

import os
from functools import cache
from pathlib import Path

from rosbags.typesys import get_types_from_msg
from support.outside_types import message_text

from pedsafe_ros.runtime.convert.cpm_values import PACKAGE
from pedsafe_ros.runtime.messages import Types, new_typestore

_DATA = "container_data"
_VALUES = {
    "uint8": "OrdinalNumber1B MessageId AltitudeConfidence CpmContainerId Wgs84AngleConfidence "
    "AngleConfidence Identifier1B SensorType ConfidenceLevel CardinalNumber1B SpeedConfidence "
    "ObjectDimensionConfidence TrafficParticipantType",
    "uint16": "SemiAxisLength HeadingValue Wgs84AngleValue CartesianAngleValue Identifier2B "
    "CoordinateConfidence SpeedValue ObjectDimensionValue",
    "int8": "CorrelationCellValue",
    "int16": "CartesianCoordinate DeltaTimeMilliSecondSigned VelocityComponentValue",
    "int32": "Latitude Longitude AltitudeValue CartesianCoordinateLarge",
    "uint32": "StationId",
    "uint64": "TimestampIts",
}
_LISTS = {
    "WrappedCpmContainers": "WrappedCpmContainer",
    "SensorInformationContainer": "SensorInformation",
    "PerceptionRegionContainer": "PerceptionRegion",
    "SequenceOfCartesianPosition3d": "CartesianPosition3d",
    "PerceivedObjects": "PerceivedObject",
    "LowerTriangularPositiveSemidefiniteMatrices": "LowerTriangularPositiveSemidefiniteMatrix",
    "LowerTriangularPositiveSemidefiniteMatrixColumns": "CorrelationColumn",
    "CorrelationColumn": "CorrelationCellValue",
    "ObjectClassDescription": "ObjectClassWithConfidence",
}
_WITH_CONFIDENCE = {
    "Wgs84Angle": ("Wgs84AngleValue", "Wgs84AngleConfidence"),
    "CartesianAngle": ("CartesianAngleValue", "AngleConfidence"),
    "CartesianCoordinateWithConfidence": ("CartesianCoordinateLarge", "CoordinateConfidence"),
    "VelocityComponent": ("VelocityComponentValue", "SpeedConfidence"),
    "ObjectDimension": ("ObjectDimensionValue", "ObjectDimensionConfidence"),
}
CUT_DOWN = {
    **{name: f"{kind} value" for kind, names in _VALUES.items() for name in names.split()},
    **{name: f"{kind}[] array" for name, kind in _LISTS.items()},
    **{name: "{} value; {} confidence".format(*kinds) for name, kinds in _WITH_CONFIDENCE.items()},
    "CollectivePerceptionMessage": "ItsPduHeader header; CpmPayload payload",
    "ItsPduHeader": "OrdinalNumber1B protocol_version; MessageId message_id; StationId station_id",
    "CpmPayload": "ManagementContainer management_container; "
    "ConstraintWrappedCpmContainers cpm_containers",
    "ManagementContainer": "TimestampIts reference_time; ReferencePosition reference_position",
    "ReferencePosition": "Latitude latitude; Longitude longitude; "
    "PosConfidenceEllipse position_confidence_ellipse; Altitude altitude",
    "PosConfidenceEllipse": "SemiAxisLength semi_major_confidence; "
    "SemiAxisLength semi_minor_confidence; HeadingValue semi_major_orientation",
    "Altitude": "AltitudeValue altitude_value; AltitudeConfidence altitude_confidence",
    "ConstraintWrappedCpmContainers": "WrappedCpmContainers value",
    "WrappedCpmContainer": "CpmContainerId container_id; "
    f"OriginatingVehicleContainer {_DATA}_originating_vehicle_container; "
    f"SensorInformationContainer {_DATA}_sensor_information_container; "
    f"PerceptionRegionContainer {_DATA}_perception_region_container; "
    f"PerceivedObjectContainer {_DATA}_perceived_object_container",
    "OriginatingVehicleContainer": "Wgs84Angle orientation_angle",
    "SensorInformation": "Identifier1B sensor_id; SensorType sensor_type; "
    "Shape perception_region_shape?; bool shadowing_applies",
    "PerceptionRegion": "Shape perception_region_shape",
    "Shape": "uint8 choice; PolygonalShape polygonal",
    "PolygonalShape": "CartesianPosition3d shape_reference_point?; "
    "SequenceOfCartesianPosition3d polygon",
    "CartesianPosition3d": "CartesianCoordinate x_coordinate; CartesianCoordinate y_coordinate",
    "PerceivedObjectContainer": "CardinalNumber1B number_of_perceived_objects; "
    "PerceivedObjects perceived_objects",
    "PerceivedObject": "Identifier2B object_id?; "
    "DeltaTimeMilliSecondSigned measurement_delta_time; "
    "CartesianPosition3dWithConfidence position; Velocity3dWithConfidence velocity?; "
    "LowerTriangularPositiveSemidefiniteMatrices lower_triangular_correlation_matrices?; "
    "ObjectDimension object_dimension_z?; ObjectDimension object_dimension_y?; "
    "ObjectDimension object_dimension_x?; ObjectClassDescription classification?",
    "CartesianPosition3dWithConfidence": "CartesianCoordinateWithConfidence x_coordinate; "
    "CartesianCoordinateWithConfidence y_coordinate",
    "Velocity3dWithConfidence": "uint8 choice; VelocityPolarWithZ polar_velocity; "
    "VelocityCartesian cartesian_velocity",
    "VelocityPolarWithZ": "Speed velocity_magnitude; CartesianAngle velocity_direction",
    "Speed": "SpeedValue speed_value; SpeedConfidence speed_confidence",
    "VelocityCartesian": "VelocityComponent x_velocity; VelocityComponent y_velocity",
    "LowerTriangularPositiveSemidefiniteMatrix": "MatrixIncludedComponents "
    "components_included_inthe_matrix; LowerTriangularPositiveSemidefiniteMatrixColumns matrix",
    "MatrixIncludedComponents": "uint8[] value; uint8 bits_unused",
    "ObjectClassWithConfidence": "ObjectClass object_class; ConfidenceLevel confidence",
    "ObjectClass": "uint8 choice; TrafficParticipantType vehicle_sub_class; "
    "VruProfileAndSubprofile vru_sub_class",
    "VruProfileAndSubprofile": "uint8 choice",
}


@cache
def cpm_types():
    texts = {name: message_text(fields) for name, fields in CUT_DOWN.items()}
    if folder := os.environ.get("PEDSAFE_CPM_MSG"):
        texts = {path.stem: path.read_text() for path in Path(folder).glob("*.msg")}
    store, found = new_typestore(), {}
    for name, text in texts.items():
        found |= get_types_from_msg(text, f"{PACKAGE}/msg/{name}")
    store.register(found)
    return Types(store)
