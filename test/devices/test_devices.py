"""Lines from a serial port, UDP and a file, through the nodes that read them."""

import math
import socket
import time

import pytest
from support.devices import LOOPBACK, Bench, SerialDevice, free_port, rmc, uudf

from pedsafe_ros.devices.device_clock import DeviceClock
from pedsafe_ros.errors import InputError
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.observations import observations_from_message

AT_ORIGIN = {"fixed_pose": [0.0, 0.0, 0.0]}


@pytest.fixture
def device(tmp_path):
    device = SerialDevice(tmp_path / "ttyUSB0")
    yield device
    device.unplug()


def write(device, bench, text, seconds):
    device.write(text)
    time.sleep(0.003)  # the kernel passes it on in a moment
    bench.wait(seconds)


def heard(bench):
    arrays = bench.take(topics.BEACON_OBSERVATIONS)
    return [o for array in arrays for o in observations_from_message(array)]


def test_a_receiver_is_found_late_lost_and_found_again(device):
    bench = Bench(ego_state={"serial_port": str(device.path)})
    bench.wait(1)
    assert "No such file" in bench.status("ego_state")["message"]
    for _ in range(2):
        device.plug()
        bench.wait(0.6)
        for _ in range(15):
            s = bench.now() - 1000
            line = rmc(s, 0, 10 * s, 10.0, 0)
            write(device, bench, "\xb5b\x00\xff" + line[:20], 0.04)  # cut anywhere, among binary
            write(device, bench, line[20:], 0.16)
        state = ego_from_message(bench.take(topics.EGO_STATE)[-1])
        assert (state.heading, state.speed) == pytest.approx((math.pi / 2, 10), abs=0.05)
        assert state.y == pytest.approx(10 * (state.t - 1001.6), abs=1.0)
        assert bench.status("ego_state")["message"] == "OK"
        device.unplug()
        bench.wait(3.1)
        bench.take(topics.EGO_STATE)
        bench.wait(1)
        assert not bench.take(topics.EGO_STATE)
        status = bench.status("ego_state")
        assert status["level"] == 2 and str(device.path) in status["message"]


def test_a_quiet_antenna_has_a_heartbeat_only_while_it_answers(device):
    device.plug()
    bench = Bench(ego_state=AT_ORIGIN, antenna={"serial_port": str(device.path)})
    bench.wait(2)
    assert not bench.take(topics.BEACON_OBSERVATIONS)
    write(device, bench, "\xfe\x13 at the wrong speed\r\n", 1)
    assert not bench.take(topics.BEACON_OBSERVATIONS) and device.read().startswith(b"AT\r")
    write(device, bench, "AT\r\r\nOK\r\n", 1)
    assert [len(m.observations) for m in bench.take(topics.BEACON_OBSERVATIONS)][:9] == [0] * 9
    device.unplug()
    bench.wait(0.05)
    bench.take(topics.BEACON_OBSERVATIONS)
    bench.wait(1)
    assert not bench.take(topics.BEACON_OBSERVATIONS) and bench.status("antenna")["level"] == 2


@pytest.mark.parametrize(("anchor", "bearing"), [("", -30), ("bbbbbbbbbbbb", 40)])
def test_udp_lines_of_one_anchor(anchor, bearing):
    port = free_port()
    bench = Bench(ego_state=AT_ORIGIN, antenna={"udp_port": port, "anchor": anchor})
    bench.wait(0.2)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        for line in (uudf(30, 500).strip(), "x" * 60000, uudf(-40, 9, anchor="B" * 12)):
            udp.sendto(line.encode(), (LOOPBACK, port))
    bench.wait(0.2)
    assert [o.bearing for o in heard(bench)] == pytest.approx([math.radians(bearing)])
    assert ("set 'anchor'" in bench.status("antenna")["message"]) == (not anchor)
    bench.close()


def test_files_play_at_their_own_pace(tmp_path):
    (tmp_path / "gnss").write_text("".join(rmc(s, 4 * s, 0, 4.0, 90) for s in range(9)))
    (tmp_path / "aoa").write_text("".join(uudf(0, 70_000 + 500 * i) for i in range(13)).strip())
    bench = Bench(
        ego_state={"file": str(tmp_path / "gnss")}, antenna={"file": str(tmp_path / "aoa")}
    )
    bench.wait(15)
    observations = heard(bench)[-12:]
    assert [o.x for o in observations] == pytest.approx(range(2, 26, 2), abs=0.2)
    assert "silent" in bench.status("antenna")["message"]
    bench.close()


def test_sources_are_checked_at_the_start():
    with pytest.raises(InputError, match=r"absent\.log: no such file"):
        Bench(antenna={"file": "absent.log"})
    with pytest.raises(InputError, match="only one of"):
        Bench(ego_state={"serial_port": "ttyUSB0", "udp_port": 5000})


def test_a_device_clock_removes_buffering_and_follows_a_restart():
    clock = DeviceClock()
    delays = [0.0, 0.3, 0.2, 0.1, 0.0, 0.4]
    stamps = [clock.to_host(50 + i, 1000 + i + delay) for i, delay in enumerate(delays)]
    assert stamps == pytest.approx(range(1000, 1006), abs=0.005)
    assert clock.to_host(0.1, 1007.0) == pytest.approx(1007.0, abs=1e-9)
