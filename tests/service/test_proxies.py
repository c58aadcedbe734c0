"""The way to a service leads through a firm's proxy, or the message names it."""

import contextlib
import os
import select
import socket
import threading

import pytest

from audit.crypto.keys import Identity
from audit.errors import InputError
from audit.remote.client import Client, Unreachable
from audit.remote.proxy import proxy_for
from tests.support.deployment import free_address

URL = "https://notary.invalid"  # Only the test's own proxy is ever asked for it.
CARD = Identity.generate("notary", "North", "notary.invalid:442").card


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@contextlib.contextmanager
def proxy(status, service=None):
    """It answers one request, and then joins the caller to `service`."""

    def answer():
        with server.accept()[0] as near, contextlib.suppress(OSError):
            near.recv(65_536)
            near.sendall(f"HTTP/1.1 {status}\r\n\r\n".encode())
            if service:
                with socket.create_connection(service) as far:
                    while data := (end := select.select([near, far], [], [])[0][0]).recv(65_536):
                        (far if end is near else near).sendall(data)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"


def test_a_service_is_reached_through_a_proxy(services, monkeypatch):
    services.start(0)
    card = services.nodes[0].card
    with proxy("200 OK", (card.endpoint[0], card.endpoint[1] + 1)) as address:
        monkeypatch.setenv("HTTPS_PROXY", address)
        monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:1")
        monkeypatch.setenv("NO_PROXY", "[::1],fd00::/8")
        with Client(card.model_copy(update={"url": URL})) as client:
            assert client.health().network == services.network.id


def failure(monkeypatch, setting, name="HTTPS_PROXY"):
    monkeypatch.setenv(name, setting)
    with pytest.raises((Unreachable, InputError)) as raised, Client(CARD) as client:
        client.health()
    assert "secret" not in str(raised.value)
    return str(raised.value)


@pytest.mark.parametrize("status", ["403 Forbidden", "407 Proxy Authentication Required"])
def test_a_proxy_that_refuses_is_named_without_its_password(monkeypatch, status):
    with proxy(status) as address:
        told = failure(monkeypatch, f"http://anna:secret@{address}")
    assert f"the proxy {address} (HTTPS_PROXY)" in told and status in told


@pytest.mark.parametrize(
    ("scheme", "port", "why"),
    [("http", "", "does not answer"), ("socks5", "", "speaks socks5"), ("http", "x", "no address")],
)
def test_a_proxy_that_cannot_be_used_is_named(monkeypatch, scheme, port, why):
    address = free_address() + port
    told = failure(monkeypatch, f"{scheme}://anna:secret@{address}", "ALL_PROXY")
    assert f"the proxy {address} (ALL_PROXY)" in told and why in told


@pytest.mark.parametrize(
    ("entries", "direct", "proxied"),
    [
        ("", "127.0.0.2", "example.org"),
        ("[::1]", "[::1]", "[fd00::1]"),
        ("fd00::/8, 10.0.0.0/8", "[fd00::1]", "[fe80::1]"),
        ("fd00::/8 10.0.0.0/8", "10.2.3.4", "10.example"),
        ("[fd00::1]:7402", "[fd00::1]:7402", "[fd00::1]"),
        ("fd00::443", "[fd00::443]", "[fd00::]"),
        ("Example.org", "north.example.org", "badexample.org"),
        ("*.example.org:443,.", "example.org", "example.org:7402"),
    ],
)
def test_no_proxy_takes_domains_addresses_and_networks(monkeypatch, entries, direct, proxied):
    monkeypatch.setenv("HTTPS_PROXY", "proxy.invalid:3128")
    monkeypatch.setenv("NO_PROXY", entries)
    assert proxy_for(f"https://{direct}") is None
    assert proxy_for(f"https://{proxied}").url == "http://proxy.invalid:3128"
    monkeypatch.setenv("NO_PROXY", "*")
    assert proxy_for(f"https://{proxied}") is None
