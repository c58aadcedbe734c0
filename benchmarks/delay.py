"""A run whose nodes are some milliseconds apart, through relays on loopback."""

import contextlib
import queue
import socket
import statistics
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from audit.formats.network import Network
from cfdp.organiser.fitting import Prepared
from cfdp.sandbox.cluster import Cost
from cfdp.sandbox.pool import Pool
from cfdp.sandbox.workspace import workspace


def _forward(source: socket.socket, target: socket.socket, delay: float) -> None:
    """One thread reads and stamps, so that waiting for one packet does not delay the next."""
    arrived: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()

    def read() -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                arrived.put((time.perf_counter() + delay, data))
        arrived.put((0, b""))

    threading.Thread(target=read, daemon=True).start()
    with contextlib.suppress(OSError):
        while (packet := arrived.get())[1]:
            time.sleep(max(0, packet[0] - time.perf_counter()))
            target.sendall(packet[1])
        target.shutdown(socket.SHUT_WR)


@contextlib.contextmanager
def relay(destination: tuple[str, int], milliseconds: float) -> Iterator[tuple[str, int]]:
    def accept() -> None:
        with contextlib.suppress(OSError):
            while True:
                ends = (server.accept()[0], socket.create_connection(destination))
                for source, target in (ends, ends[::-1]):
                    target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    way = (source, target, milliseconds / 2000)
                    threading.Thread(target=_forward, args=way, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield server.getsockname()


def round_trip(milliseconds: float) -> float:
    """What a relay really takes, in seconds."""
    times = []
    with (
        socket.create_server(("127.0.0.1", 0)) as echo,
        relay(echo.getsockname(), milliseconds) as address,
        socket.create_connection(address) as near,
        echo.accept()[0] as far,
    ):
        for _ in range(20):
            began = time.perf_counter()
            near.sendall(b"?")
            far.sendall(far.recv(1))
            near.recv(1)
            times.append(time.perf_counter() - began)
    return statistics.median(times)


def solve_with_delay(prepared: Prepared, milliseconds: float, out: Path) -> tuple[float, Cost]:
    """The seconds from starting the nodes to the opened plans. No delay needs no relay."""
    began, instance = time.perf_counter(), prepared.instance
    with workspace(out, 3) as space, contextlib.ExitStack() as relays:
        pool = Pool(space.cluster, space.folder, instance.hauliers)
        if milliseconds:
            # An address is no part of a node's identity, so this is still the same network.
            nodes = []
            for card in pool.network.nodes:
                host, port = relays.enter_context(relay(card.endpoint, milliseconds))
                nodes.append(card.model_copy(update={"address": f"{host}:{port}"}))
            Network.of([*nodes, *pool.network.hauliers, *pool.network.auditors]).save(
                pool.network_file, replace=True
            )
        call = pool.call(prepared.terms, "Delayed")
        pool.begin(call, instance, space.folder)
        cost = pool.finish(call, space.folder).cost
    return time.perf_counter() - began, cost
