"""Two cameras and a 3D detector, as separate processes over DDS."""

from support.collisions import IMPACT, T0, Drive, Outputs

from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.recordings.bags import BagWriter
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.track import Source


def test_a_runner_keeps_one_id_through_two_cameras_and_a_lidar(tmp_path):
    from pedsafe_ros.ros.live_replay import replay_live

    drive = Drive(speed=2.5, walk=3.0, cameras={"camera": 0.0, "right": -1.0}, lidar=True)
    with BagWriter(tmp_path / "drive", vision_types()) as writer:
        for record in drive.records():
            if not (record.topic.startswith("right/") and record.time > T0 + 4.5):
                writer.write(record)
    records = []
    replay_live(tmp_path / "drive", Config(), records.append, rate=0.4)
    outputs = Outputs(records)

    assert Level.CLEAR in outputs.levels(1.0, 2.5)
    assert Level.WARNING in outputs.levels(0.0, IMPACT - 1.5)
    people = [message.tracks for message in outputs.on("pedestrians", 1.5, 4.4)]
    assert len({track.id for tracks in people for track in tracks}) == 1
    assert people[-1][0].sources == Source.CAMERA | Source.OBJECTS
    assert any(message.tracks for message in outputs.on("right/camera_tracks"))
    statuses = outputs.on("fusion_status", 0.0, 4.4)[-1].sources
    assert [(each.source, each.fault) for each in statuses] == [
        (name, "") for name in ("camera", "objects", "right")
    ]
    assert "right: its newest evidence is over" in outputs.reasons(5.3, IMPACT)
