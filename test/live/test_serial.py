"""A GNSS receiver and an antenna on pseudo-terminals, unplugged under running nodes."""

import math
import time

import pytest
from support.devices import HOME, SerialDevice, rmc, uudf

from pedsafe_ros.runtime import topics


@pytest.fixture
def devices(tmp_path):
    devices = [SerialDevice(tmp_path / name) for name in ("gnss", "aoa")]
    yield devices
    for device in devices:
        device.unplug()


def test_both_devices_come_back_after_unplugging(probe, start, devices):
    gnss, antenna = devices
    sections = {
        "ego_state": {"serial_port": str(gnss.path), "origin": list(HOME)},
        "antenna": {"serial_port": str(antenna.path)},
    }
    processes = start(list(sections), sections)
    arrays = probe.listen(topics.BEACON_OBSERVATIONS)
    began = time.time()

    def drive_north():
        s = time.time() - began
        gnss.write(rmc(s, 40, 5 * s, 5.0, 0))
        antenna.write(uudf(30, round(1000 * s)))

    def placed():
        return [o for array in arrays if array.origin_latitude > 0 for o in array.observations]

    def both_missed():
        reports = zip(map(probe.health, sections), devices, strict=True)
        return all(h.get("level") == 2 and str(d.path) in h["message"] for h, d in reports)

    for _ in range(2):
        probe.wait_until(both_missed, "diagnostics to name the devices")
        arrays.clear()
        gnss.plug()
        antenna.plug()
        probe.wait_until(lambda: len(placed()) >= 20, "observations", drive_north)
        last = placed()[-1]
        t = last.stamp.sec + last.stamp.nanosec * 1e-9
        assert (last.x, last.y) == pytest.approx((40, 5 * (t - began)), abs=2.0)
        assert last.heading + last.bearing == pytest.approx(math.radians(60), abs=0.05)
        gnss.unplug()
        antenna.unplug()
    processes.require_all()
