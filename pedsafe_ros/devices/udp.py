"""A UDP socket that never blocks."""

import socket
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address

_LARGEST = 65535


def parse_address(text: str) -> tuple[str, int]:
    """Numbers only: looking up a name could block."""
    address, _, port = text.rpartition(":")
    with suppress(ValueError):
        if 0 < int(port) < 65536:
            return str(IPv4Address(address)), int(port)
    raise ValueError(f"'{text}' is not an IPv4 address and port, such as '127.0.0.1:47600'")


def open_udp(address: str, port: int) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.bind((address, port))
    except OSError:
        udp.close()
        raise
    return udp


def receive_datagrams(udp: socket.socket, most: int) -> Iterator[tuple[bytes, tuple[str, int]]]:
    """Those that wait, with their senders' addresses."""
    for _ in range(most):
        try:
            yield udp.recvfrom(_LARGEST)
        except BlockingIOError:
            return
