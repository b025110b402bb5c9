"""Every topic of the graph."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

# The two kinds of source that a vehicle may have several of, and the name of the first of each
CAMERA, OBJECTS = "camera", "objects"
SOURCE_NAME = r"^[A-Za-z][A-Za-z0-9_]*$"


class Delivery(Enum):
    RELIABLE = "reliable"
    LATEST = "reliable, last two"  # each message replaces the last, so a slow reader may skip
    SENSOR = "as published"  # reliable if the driver's publisher is, else best effort
    NEWEST = "as published, newest only"  # a slow reader skips messages and never queues them
    LATCHED = "latched"


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    description: str
    delivery: Delivery = Delivery.RELIABLE
    kind: str = ""  # CAMERA or OBJECTS, if each source of that kind has such a topic
    for_nodes: bool = False  # offline, it is made only if a node reads it

    def of(self, source: str) -> "Topic":
        """For `left`, camera/image_raw is left/image_raw, and detections is left/detections."""
        if source == self.kind or not self.kind:
            return self
        return replace(self, name=f"{source}/{self.name.removeprefix(self.kind + '/')}")


ALL: dict[str, Topic] = {}


def _topic(
    name: str, type_name: str, text: str, delivery: Delivery = Delivery.RELIABLE, kind: str = ""
) -> Topic:
    kind = kind or next((each for each in (CAMERA, OBJECTS) if name.startswith(f"{each}/")), "")
    ALL[name] = Topic(name, type_name.replace("/", "/msg/"), text, delivery, kind)
    return ALL[name]


def _sensor(name: str, type_name: str, text: str) -> Topic:
    return _topic(name, type_name, text, Delivery.SENSOR)


def _snapshot(name: str, type_name: str, text: str, kind: str = "") -> Topic:
    return _topic(name, type_name, text, Delivery.LATEST, kind)


_CPM = "etsi_its_cpm_ts_msgs/CollectivePerceptionMessage"

# From the vehicle and the street
FIX = _sensor("gnss/fix", "sensor_msgs/NavSatFix", "GNSS position")
GPS_FIX = _sensor("gnss/gps_fix", "gps_msgs/GPSFix", "That position, with speed and track")
NMEA = _sensor("gnss/nmea", "nmea_msgs/Sentence", "NMEA 0183 sentences")
HEADING = _sensor("gnss/heading", "geometry_msgs/QuaternionStamped", "A two-antenna heading")
IMU = _sensor("imu", "sensor_msgs/Imu", "Turn rate, and perhaps heading")
ODOMETRY = _sensor("odom", "nav_msgs/Odometry", "Wheel odometry")
TWIST = _sensor("twist", "geometry_msgs/TwistStamped", "Speed and yaw rate")
TWIST_WITH_COVARIANCE = _sensor(
    "twist/with_covariance", "geometry_msgs/TwistWithCovarianceStamped", "The same, with errors"
)
VELOCITY_REPORT = _sensor(
    "twist/autoware", "autoware_vehicle_msgs/VelocityReport", "The same from Autoware"
)
ANTENNA = _sensor("antenna/detections", "pedsafe_ros/BeaconDetectionArray", "What an antenna heard")
IMAGE = _topic("camera/image_raw", "sensor_msgs/Image", "Camera frames", Delivery.NEWEST)
COMPRESSED_IMAGE = _topic(
    "camera/image_raw/compressed", "sensor_msgs/CompressedImage", "Camera frames", Delivery.NEWEST
)
FFMPEG_VIDEO = _sensor(
    "camera/image_raw/ffmpeg", "ffmpeg_image_transport_msgs/FFMPEGPacket", "H.264 or H.265 frames"
)
FOXGLOVE_VIDEO = _sensor("camera/video", "foxglove_msgs/CompressedVideo", "H.264 or H.265 frames")
VIDEOS = (FFMPEG_VIDEO, FOXGLOVE_VIDEO)
PICTURES = (IMAGE, COMPRESSED_IMAGE, *VIDEOS)
CAMERA_INFO = _sensor("camera/camera_info", "sensor_msgs/CameraInfo", "The camera's calibration")
OUTSIDE_DETECTIONS = _sensor(
    "camera/detections_2d", "vision_msgs/Detection2DArray", "Boxes from another detector"
)
DETECTIONS_3D = _sensor("objects/detections_3d", "vision_msgs/Detection3DArray", "3D boxes")
DETECTED_OBJECTS = _sensor(
    "objects/detected_objects", "autoware_perception_msgs/DetectedObjects", "Autoware's detections"
)
TRACKED_OBJECTS = _sensor(
    "objects/tracked_objects", "autoware_perception_msgs/TrackedObjects", "Autoware's tracks"
)
SIGNALS = _sensor("signals", "pedsafe_ros/SignalPhaseArray", "Pedestrian signal phases")
SPATEM = _sensor("signals/spatem", "etsi_its_spatem_ts_msgs/SPATEM", "Phases from a roadside unit")
TRAFFIC_LIGHTS = _sensor(
    "signals/autoware", "autoware_perception_msgs/TrafficLightGroupArray", "Phases from Autoware"
)
RANGE = _sensor("leader/range", "sensor_msgs/Range", "Range to the vehicle ahead")
LEADER_RANGE = _sensor("leader/range_rate", "pedsafe_ros/LeaderRange", "That range, with its rate")
PLAN = _sensor("plan", "nav_msgs/Path", "A planner's path for base_link, in map")
TRAJECTORY = _sensor(
    "plan/autoware", "autoware_planning_msgs/Trajectory", "That path from Autoware, in map"
)
STEERING_ANGLE = _sensor(
    "steering_angle", "std_msgs/Float64", "Of the tyres, in rad; left is positive"
)
STEERING_REPORT = _sensor(
    "steering_angle/autoware", "autoware_vehicle_msgs/SteeringReport", "That angle from Autoware"
)
INDICATOR = _sensor("indicator", "std_msgs/Int8", "1 for left, -1 for right, 0 for off")
INDICATOR_REPORT = _sensor(
    "indicator/autoware", "autoware_vehicle_msgs/TurnIndicatorsReport", "The same from Autoware"
)
CPM = _sensor("v2v/cpm", _CPM, "What a standard V2X unit sees")
TF_STATIC = _topic("/tf_static", "tf2_msgs/TFMessage", "Sensor mounts", Delivery.LATCHED)

# From the nodes
EGO_STATE = _topic("ego/state", "nav_msgs/Odometry", "base_link in map, with speed and yaw rate")
EGO_ORIGIN = _topic("ego/origin", "sensor_msgs/NavSatFix", "The origin of map", Delivery.LATCHED)
EGO_STATUS = _snapshot("ego/status", "pedsafe_ros/SourceStatus", "Whether its sensors agree")
TF = _topic("/tf", "tf2_msgs/TFMessage", "The vehicle in map, and others' frames")
BEACON_OBSERVATIONS = _topic(
    "beacon_observations", "pedsafe_ros/BeaconObservationArray", "This vehicle's observations"
)
V2V_OBSERVATIONS = _topic(
    "v2v/observations", "pedsafe_ros/BeaconObservationArray", "Other vehicles' observations"
)
V2V_SIGHT = _topic("v2v/sight", "pedsafe_ros/PeerSight", "The people whom each other vehicle sees")
SIGHT_OFFSETS = _snapshot(
    "offsets/from_sight", "pedsafe_ros/PeerOffsetArray", "Peers' offsets, as shared_sight has them"
)
BEACON_OFFSETS = _snapshot(
    "offsets/from_beacons",
    "pedsafe_ros/PeerOffsetArray",
    "The same, as ranges to beacons give them",
)
BEACON_TRACKS = _snapshot("beacon_tracks", "pedsafe_ros/TrackArray", "People located by beacon")
BEACON_GRID = _topic("beacon_grid", "nav_msgs/OccupancyGrid", "Where the beacons are likely to be")
DETECTIONS = _snapshot(
    "detections", "pedsafe_ros/DetectionArray", "People found in an image", CAMERA
)
SMALLEST_PERSON = _topic(
    "detections/smallest_person",
    "std_msgs/Float64",
    "The height in pixels from which the detector finds people",
    Delivery.LATCHED,
    CAMERA,
)
CAMERA_TRACKS = _snapshot(
    "camera_tracks", "pedsafe_ros/TrackArray", "People tracked by camera", CAMERA
)
SOURCE_REPORTS = _topic("source_reports", "pedsafe_ros/SourceReport", "What each source knows")
FUSION_STATUS = _snapshot(
    "fusion_status", "pedsafe_ros/FusionStatus", "Sources' faults and coverage"
)
DETECTED_LEADER = _topic(
    "leader/detected",
    "pedsafe_ros/LeaderRange",
    "The vehicle ahead; the frame is the source's name",
)
PEDESTRIANS = _snapshot("pedestrians", "pedsafe_ros/TrackArray", "Everyone, once each")
RELATIVE_PEDESTRIANS = _snapshot(
    "pedestrians/relative", "pedsafe_ros/TrackArray", "The same people, in base_link"
)
SIGHT = ALL["sight"] = replace(
    _snapshot("sight", "pedsafe_ros/SourceReport", "Those whom this vehicle's own sensors see"),
    for_nodes=True,
)
OWN_CPM = _topic("sight/cpm", _CPM, "The same, for a standard V2X unit to send")
INTENTS = _snapshot("intents", "pedsafe_ros/IntentArray", "Crossing intent and predicted paths")
FOLLOWING = _snapshot("following", "pedsafe_ros/Following", "The leader, and the predicted motion")
TRAVEL_TIME = _topic("travel_time", "pedsafe_ros/TravelTime", "Time to the end of the route")
WARNINGS = _topic("warnings", "pedsafe_ros/CollisionWarning", "Whether the driver must act")
PREDICTED_OBJECTS = _topic(
    "predicted_objects", "autoware_perception_msgs/PredictedObjects", "The intents, for Autoware"
)
MARKERS = _topic("markers", "visualization_msgs/MarkerArray", "Everything, for RViz")
ANNOTATED_IMAGE = _topic("annotated_image", "sensor_msgs/Image", "The camera's view, with tracks")
DIAGNOSTICS = _topic("/diagnostics", "diagnostic_msgs/DiagnosticArray", "Every node's health")

# In simulated and converted bags, for scoring. No node reads them.
TRUE_PEOPLE = Topic("truth/pedestrians", PEDESTRIANS.type, "Where people really are")
TRUE_EGO = Topic("truth/ego", EGO_STATE.type, "Where the vehicle really is")
TRUE_SCENE = Topic("truth/scene", MARKERS.type, "Roads, buildings and other vehicles")


@lru_cache(maxsize=1024)
def named(name: str) -> tuple[Topic, str] | None:
    """The topic of that name, and its source if it has one."""
    if name in ALL:
        return ALL[name], ALL[name].kind
    source = name.partition("/")[0]
    found = (t for t in ALL.values() if t.kind and source != t.kind and t.of(source).name == name)
    return next(((topic, source) for topic in found), None)


def is_latched(name: str) -> bool:
    """Whether a topic, perhaps in a namespace, is sent once and kept for late readers."""
    latched = [topic.name for topic in ALL.values() if topic.delivery is Delivery.LATCHED]
    return any(f"/{name}".endswith("/" + each.lstrip("/")) for each in (*latched, TRUE_SCENE.name))
