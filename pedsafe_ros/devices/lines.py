"""Lines of text from a serial port, a UDP port or a file, read without blocking."""

import math
import os
import socket
import termios
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import serial
from pydantic import model_validator

from pedsafe_ros.devices.udp import open_udp, receive_datagrams
from pedsafe_ros.errors import InputError
from pedsafe_ros.parameters import Parameters, parameter

MAX_LINE = 1024  # bytes
MAX_READ = 65536  # bytes in one poll
_RETRY = 0.5  # s between attempts to open a device
_LONGEST_PAUSE = 5.0  # s; a file's longer gaps are skipped

LineTime = Callable[[str], float | None]


class LineParameters(Parameters):
    serial_port: str = parameter("", "Read lines from this device, such as /dev/ttyUSB0")
    baud_rate: int = parameter(115200, "Speed of serial_port", "bit/s", ge=300, le=12_000_000)
    udp_port: int = parameter(0, "Read lines from this UDP port; 0 for none", ge=0, le=65535)
    udp_address: str = parameter("127.0.0.1", "The local address that udp_port is opened on")
    file: str = parameter("", "Play the lines of this log at their own pace", path=True)

    @model_validator(mode="after")
    def _one_source(self) -> "LineParameters":
        if sum(map(bool, (self.serial_port, self.udp_port, self.file))) > 1:
            raise ValueError("set only one of serial_port, udp_port and file")
        return self


class LineSource:
    """Opens itself when it can, and again after it has been unplugged."""

    _device: serial.Serial | socket.socket | BinaryIO

    def __init__(self, name: str) -> None:
        self.name = name
        self.fault = ""  # why it is not open
        self.bytes_read = 0
        self._open = False
        self._next_attempt = -math.inf
        self._pending = b""

    def poll(self, now: float) -> list[str]:
        """The whole lines that have come since the last call."""
        if not self._open and now < self._next_attempt:
            return []
        try:
            if not self._open:
                self._connect()
                self._open, self.fault, self._pending = True, "", b""
            data = self._read(now)
        except (OSError, termios.error, ValueError) as error:  # pyserial raises all three
            self.close()
            self.fault, self._next_attempt = str(error), now + _RETRY
            return []
        self.bytes_read += len(data)
        *lines, rest = (self._pending + data).replace(b"\r", b"\n").split(b"\n")
        self._pending = rest[-MAX_LINE:]
        return [line[-MAX_LINE:].decode("ascii", "replace") for line in lines if line]

    def send(self, data: bytes) -> None:
        """Only a serial device is spoken to."""

    def close(self) -> None:
        if self._open:
            self._open = False
            self._device.close()

    def _connect(self) -> None:
        raise NotImplementedError

    def _read(self, now: float) -> bytes:
        raise NotImplementedError


class SerialLines(LineSource):
    _device: serial.Serial

    def __init__(self, port: str, baud_rate: int) -> None:
        super().__init__(port)
        self._baud_rate = baud_rate

    def send(self, data: bytes) -> None:
        if self._open:
            with suppress(OSError):  # a full buffer must not block, and the next read finds a fault
                os.write(self._device.fileno(), data)

    def _connect(self) -> None:
        self._device = serial.Serial(self.name, self._baud_rate, timeout=0, exclusive=True)

    def _read(self, now: float) -> bytes:
        return self._device.read(MAX_READ)


class UdpLines(LineSource):
    _device: socket.socket

    def __init__(self, address: str, port: int) -> None:
        super().__init__(f"udp {address}:{port}")
        self._address = (address, port)

    def _connect(self) -> None:
        self._device = open_udp(*self._address)

    def _read(self, now: float) -> bytes:
        return b"".join(data + b"\n" for data, _ in receive_datagrams(self._device, 200))


class FileLines(LineSource):
    _device: BinaryIO

    def __init__(self, path: Path, time_of: LineTime) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        super().__init__(str(path))
        self._time_of = time_of
        self._held = b""
        self._due = -math.inf
        self._last_time = math.nan

    def _connect(self) -> None:
        self._device = Path(self.name).open("rb")  # noqa: SIM115

    def _read(self, now: float) -> bytes:
        data = b""
        while self._due <= now and len(data) < MAX_READ:
            data += self._held
            self._held = self._device.readline(MAX_LINE)
            if not self._held:
                return data + b"\n"
            if (time := self._time_of(self._held.decode("ascii", "replace"))) is not None:
                pause = time - self._last_time
                if abs(pause) <= _LONGEST_PAUSE:
                    self._due += pause
                else:
                    self._due = now
                self._last_time = time
        return data


def line_source(settings: LineParameters, time_of: LineTime) -> LineSource | None:
    """`time_of` gives a line's time on the device's clock, by which a file is paced."""
    if settings.serial_port:
        return SerialLines(settings.serial_port, settings.baud_rate)
    if settings.udp_port:
        return UdpLines(settings.udp_address, settings.udp_port)
    return FileLines(Path(settings.file), time_of) if settings.file else None
