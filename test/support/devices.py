"""Stand-ins for a vehicle's hardware: serial devices, a radio, and what sensors send."""

import heapq
import math
import os
import random
import socket
import tty
from functools import reduce
from operator import xor

import numpy as np
from pyproj import Geod

from pedsafe_ros.devices.udp import open_udp, receive_datagrams
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.runtime.offline import OfflineHost

HOME = (48.1, 11.5)
KEY = b"the fleet's key for these tests"
LOOPBACK = "127.0.0.1"


class Bench(OfflineHost):
    """Nodes with real devices and sockets, on a clock that the test moves."""

    live = True

    def __init__(self, start=1000.0, namespace="", **sections):
        self.namespace = namespace
        super().__init__(list(sections), Config(sections))
        self.published = self.advance(start)

    def send(self, topic, message):
        self.published += self.feed(Record(self.now(), topic.name, message))

    def wait(self, seconds):
        self.published += self.advance(self.now() + seconds)

    def take(self, topic):
        """The topic's messages since the last call."""
        taken = [record.message for record in self.published if record.topic == topic.name]
        self.published = [record for record in self.published if record.topic != topic.name]
        return taken

    def status(self, node):
        status = self.nodes[node].health.status(node, self.now())
        return {"level": status.level, "message": status.message} | {
            pair.key: pair.value for pair in status.values
        }

    def close(self):
        for node in self.nodes.values():
            node.close()


class SerialDevice:
    """A pseudo-terminal behind a link, as udev makes one for a USB device."""

    def __init__(self, path):
        self.path = path
        self._master = None

    def plug(self):
        self._master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(slave))
        self._slave = slave

    def unplug(self):
        if self._master is not None:
            self.path.unlink()
            os.close(self._slave)
            os.close(self._master)
            self._master = None

    def write(self, text):
        os.write(self._master, text.encode("latin-1"))

    def read(self):
        try:
            return os.read(self._master, 4096)
        except BlockingIOError:
            return b""


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind((LOOPBACK, 0))
        return udp.getsockname()[1]


class Radio:
    """Hands every datagram to every station, with loss, repeats and delays that reorder them."""

    def __init__(self, stations, loss=0.0, delay=(0.0, 0.0), repeats=0.0):
        self._socket = open_udp(LOOPBACK, 0)
        self.ports = [free_port() for _ in range(stations)]
        self.recorded = []
        self.loss, self.delay, self.repeats = loss, delay, repeats
        self._random = random.Random(0)
        self._in_flight = []

    def settings(self, station, key_file):
        return {
            "key_file": str(key_file),
            "listen": f"{LOOPBACK}:{self.ports[station]}",
            "peers": [f"{LOOPBACK}:{self._socket.getsockname()[1]}"],
        }

    def carry(self, now):
        for data, (_, source) in receive_datagrams(self._socket, 10_000):
            self.recorded.append((source, data))
            for port in self.ports:
                for _ in range(1 + (self._random.random() < self.repeats)):
                    if self._random.random() >= self.loss:
                        due = now + self._random.uniform(*self.delay)
                        heapq.heappush(self._in_flight, (due, port, data))
        while self._in_flight and self._in_flight[0][0] <= now:
            _, port, data = heapq.heappop(self._in_flight)
            self._socket.sendto(data, (LOOPBACK, port))

    def inject(self, station, data):
        self._socket.sendto(data, (LOOPBACK, self.ports[station]))

    def close(self):
        self._socket.close()


def place(east, north, origin=HOME):
    """Latitude and longitude along the geodesic."""
    azimuth, distance = math.degrees(math.atan2(east, north)), math.hypot(east, north)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(origin[1], origin[0], azimuth, distance)
    return latitude, longitude


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def rmc(seconds, east, north, speed, course):
    """A fix so many seconds after noon; `course` is in compass degrees."""
    latitude, longitude = (int(d) * 100 + d % 1 * 60 for d in place(east, north))
    time = f"12{int(seconds // 60):02d}{seconds % 60:05.2f}"
    return sentence(
        f"GNRMC,{time},A,{latitude:.6f},N,{longitude:012.6f},E,{speed / 0.514444:.2f},{course},"
        "010624,,,A,V"
    )


def uudf(azimuth, ms, rssi=-60, tag="A1B2C3D4E5F6", anchor="0123456789AB"):
    return f'+UUDF:{tag},{rssi},{azimuth},3,0,37,"{anchor}","",{ms},7\r\n'


def fix_message(t, east, north, sigma=1.0, **fields):
    latitude, longitude = place(east, north)
    given = {
        "latitude": latitude,
        "longitude": longitude,
        "position_covariance": sigma**2 * np.eye(3).ravel(),
        "position_covariance_type": 2,
    }
    return new("sensor_msgs/NavSatFix", header=header(t, "gnss"), **given | fields)


def origin_message(origin=HOME):
    return new(topics.EGO_ORIGIN.type, latitude=origin[0], longitude=origin[1])
