"""The fields of outside inputs, for SQLite bags from before Iron, which hold no definitions."""

_HEADER = "std_msgs/Header header"


def _fields(kind: str, names: str) -> str:
    return "; ".join(f"{kind} {name}" for name in names.split())


_FIELDS = {
    "nmea_msgs/msg/Sentence": [_HEADER, "string sentence"],
    "autoware_vehicle_msgs/msg/VelocityReport": [
        _HEADER,
        _fields("float32", "longitudinal_velocity lateral_velocity heading_rate"),
    ],
    "gps_msgs/msg/GPSFix": [
        _HEADER,
        "GPSStatus status",
        _fields("float64", "latitude longitude altitude track speed climb pitch roll dip time"),
        _fields("float64", "gdop pdop hdop vdop tdop err err_horz err_vert err_track err_speed"),
        _fields("float64", "err_climb err_time err_pitch err_roll err_dip"),
        "float64[9] position_covariance; uint8 position_covariance_type",
    ],
    "gps_msgs/msg/GPSStatus": [
        _HEADER,
        "uint16 satellites_used; int32[] satellite_used_prn; uint16 satellites_visible",
        *(f"int32[] satellite_visible_{name}" for name in ("prn", "z", "azimuth", "snr")),
        "int16 status",
        _fields("uint16", "motion_source orientation_source position_source"),
    ],
    "ffmpeg_image_transport_msgs/msg/FFMPEGPacket": [
        _HEADER,
        "int32 width; int32 height; string encoding; uint64 pts; uint8 flags",
        "bool is_bigendian; uint8[] data",
    ],
    "foxglove_msgs/msg/CompressedVideo": [
        "builtin_interfaces/Time timestamp; string frame_id; uint8[] data; string format"
    ],
}
KNOWN_TYPES = {name: "\n".join(lines).replace("; ", "\n") for name, lines in _FIELDS.items()}
