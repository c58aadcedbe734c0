"""Who may connect to a node, and what it does with the rest."""

import contextlib
import socket
import struct
import time

import pytest

from audit.crypto.keys import Identity
from cfdp.engine import tls
from cfdp.engine.link import GREETING


def frame(tag, payload, size=None):
    return struct.pack("<qI", tag, len(payload) if size is None else size) + payload


def greeting(index):
    return frame(GREETING, bytes([index]) + bytes(32 + 16))


def connect(card):
    for _ in range(600):
        with contextlib.suppress(ConnectionRefusedError):
            return socket.create_connection(card.endpoint, timeout=30)
        time.sleep(0.05)
    raise AssertionError("the node does not listen")


def reply(card, identity, data):
    """What the node answers; nothing if it hangs up."""
    with contextlib.suppress(ConnectionError, tls.ssl.SSLError), connect(card) as plain:
        context = identity and tls.context(identity, [card], server=False)
        with context.wrap_socket(plain) if context else plain as connection:
            connection.sendall(data)
            return connection.recv(100)
    return b""


def test_strangers_and_impostors_are_refused_and_disturb_nothing(deployment):
    deployment.submit_all()
    last = deployment.start(2, "pause:round")
    target, first = deployment.nodes[2].card, deployment.nodes[0]
    stranger = Identity.generate("notary", "N0", "127.0.0.1:1")
    assert reply(target, stranger, greeting(0)) == b""
    assert reply(target, first, greeting(1)) == b""
    assert reply(target, first, b"\x07garbage!" * 20) == b""
    assert reply(target, first, frame(GREETING, b"", size=2**31)) == b""
    assert reply(target, None, b"GET / HTTP/1.1\r\n\r\n")[:1] in (b"", b"\x15")  # A TLS alert.
    assert reply(target, first, greeting(0)) == frame(GREETING, b"")
    with pytest.raises(OSError):  # It listens on its own address alone.
        socket.create_connection(("127.0.0.2", target.endpoint[1]), timeout=1)
    with connect(target):  # One that says nothing, and stays.
        others = [deployment.start(0), deployment.start(1)]
        paused = deployment.homes[2] / "paused"
        for _ in range(1200):
            if paused.exists():
                break
            time.sleep(0.05)
        with connect(target) as during_the_run:
            during_the_run.sendall(b"garbage")
        paused.unlink()
        results = [deployment.wait(node) for node in (*others, last)]
    assert "another node's index under its certificate" in results[2].err
    assert [run["finished"] for run in deployment.history()] == [True]


def test_a_node_does_not_talk_to_an_impostor_at_its_peers_address(deployment):
    peer = deployment.nodes[1].card
    impostor = tls.context(deployment.nodes[2], [deployment.nodes[0].card], server=True)
    with socket.create_server(peer.endpoint) as server:
        server.settimeout(60)
        node = deployment.start(0, "none", "--wait", 2)
        with server.accept()[0] as plain, pytest.raises(OSError):
            impostor.wrap_socket(plain, server_side=True).recv(1)
        assert f"{peer.address} does not show its certificate" in deployment.wait(node, 1).err


def test_two_nodes_cannot_use_one_store(deployment):
    deployment.start(2)
    connect(deployment.nodes[2].card).close()
    assert "in use by a running node" in deployment.wait(deployment.start(2), 2).err
