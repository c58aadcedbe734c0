"""What one service takes, and what it refuses. No run begins here."""

import contextlib
import json
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest

from audit.crypto.keys import Identity
from audit.encoding.documents import sha256
from audit.formats.call import Call
from audit.formats.receipt import Receipt
from audit.formats.submission import Submission
from audit.remote.client import Client, Refused, Unreachable, authorization
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import seal_shares
from cfdp.notary.service import gate
from cfdp.notary.service.intake import Intake
from cfdp.notary.service.refusal import Refusal
from cfdp.notary.service.setup import Setup
from tests.service.services import FREIGHT, Services, until


@pytest.fixture(scope="module")
def s(tmp_path_factory):
    with Services(tmp_path_factory.mktemp("uploads")) as services:
        (services.home(0) / "impatient").touch()
        services.start(0, more=["--max-upload", 1])
        yield services


def inbox(s, call=None):
    folder = s.home(0) / "service" / "calls" / (call or s.call).digest / "inbox"
    return {sha256(path.read_bytes()) for path in folder.glob("*")}


def refusal(action, *arguments):
    with pytest.raises(Refused) as raised:
        action(*arguments)
    return raised.value


def plain(s):
    host, port = s.nodes[0].card.endpoint
    return socket.create_connection((host, port + 1), timeout=20)


def secured(s):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    tls.check_hostname = False
    tls.load_verify_locations(cadata=s.nodes[0].card.certificate)
    return tls.wrap_socket(plain(s))


def head(s, body, signer="Anna", ticket=None, size=None, notary=0):
    """A connection on which an upload's head has been sent, and none of its body."""
    request = f"PUT /v1/calls/{s.call.digest}/submission"
    lines = [f"{request} HTTP/1.1", "Host: notary", f"Content-Length: {size or len(body)}"]
    if signer:
        identity = s.hauliers.get(signer) or Identity.generate("haulier", signer)
        token = authorization(identity, s.nodes[notary].card, ticket or request, body)
        lines.append(f"Authorization: {token}")
    connection = secured(s)
    connection.sendall("\r\n".join([*lines, "", ""]).encode())
    return connection


def answer(connection):
    data = b""
    with connection:
        while not data.endswith(b"}"):
            data += (piece := connection.recv(65536))
            assert piece
    return json.loads(data.partition(b"\r\n\r\n")[2])


@pytest.mark.parametrize(
    ("code", "how"),
    [
        ("unsigned", {"signer": None}),
        ("unsigned", {"notary": 1}),
        ("unsigned", {"ticket": "PUT /v1/complaints"}),
        ("not-a-member", {"signer": "Stranger"}),
        ("too-large", {"body": bytes(2**20 + 1)}),
        ("invalid", {"size": 2**40}),
    ],
)
def test_an_upload_is_refused_before_its_body_is_sent(s, code, how):
    assert answer(head(s, **{"body": b"x"} | how))["code"] == code


@pytest.mark.parametrize(("size", "served"), [(15_000, True), (16_400, False), (30_000, False)])
@pytest.mark.parametrize("where", ["?{} HTTP/1.1\r\nHost: n", " HTTP/1.1\r\nHost: n\r\nX: {}"])
def test_a_long_head_is_refused_even_if_it_comes_at_once(s, where, size, served):
    with secured(s) as connection:
        connection.sendall(f"GET /v1/health{where.format('x' * size)}\r\n\r\n".encode())
        assert connection.recv(12)[9:] in ([b"200"] if served else [b"400", b"413"])


def test_a_client_that_is_still_sending_reads_the_refusal(s):
    data = s.submission("Anna") + bytes(8 << 20)
    assert "at most 1 MiB" in str(refusal(s.submit, "Anna", 0, data))


def test_a_refused_body_is_not_read_to_its_end(s):
    with head(s, b"", signer=None, size=2**30) as connection, pytest.raises(OSError):
        for _ in range(1024):
            connection.sendall(bytes(2**16))


def test_only_a_members_own_intact_submission_for_this_call_is_stored(s):
    before, good = inbox(s), s.submission("Anna")
    path = f"/v1/calls/{s.call.digest}/submission"
    for data, why in (
        (b"id,origin\n", "not a submission"),
        (good[:-9], "cut short or altered"),
        (b" " + good, "byte for byte"),
        (s.submission("Bert"), "another haulier's"),
        (s.submission("Anna", s.template), "another call"),
    ):
        assert why in str(refusal(s.ask, 0, "request", "PUT", path, s.hauliers["Anna"], data))
    connection = head(s, good)
    connection.sendall(good[::-1])
    assert "its ticket names" in answer(connection)["detail"]
    assert inbox(s) == before


def test_a_correction_replaces_the_file_and_an_earlier_one_does_not_come_back(s):
    first, second = s.submission("Bert"), s.submission("Bert")
    for data in (first, second, second):
        assert s.submit("Bert", 0, data).unverified(Receipt).submission == sha256(data)
    refused = refusal(s.submit, "Bert", 0, first)
    assert (refused.code, refused.held) == ("stale", Submission.decode(second).header)
    assert sha256(second) in inbox(s) and sha256(first) not in inbox(s)


def test_stalled_uploads_are_few_and_end(s):
    data = s.submission("Anna")
    stalled = [head(s, data) for _ in range(gate.AT_ONCE)]
    s.ask(0, "health")
    assert answer(head(s, data))["code"] == "too-often"
    assert [answer(connection)["code"] for connection in stalled] == ["too-slow"] * gate.AT_ONCE


def test_idle_connections_are_dropped_and_do_not_push_an_upload_out(s):
    upload = head(s, data := s.submission("Anna"))
    s.ask(0, "health")
    idle = [plain(s) for _ in range(20)]
    began = time.monotonic()
    s.ask(0, "health")
    upload.sendall(data)
    assert "receipt" in answer(upload)["payloadType"]
    for connection in idle:
        with connection, contextlib.suppress(ConnectionResetError):
            assert connection.recv(1) == b""
    assert time.monotonic() - began < 15


def test_one_member_cannot_upload_without_end(s):
    data, refused = s.submission("Cleo"), None
    for _ in range(2 * gate.BURST):
        try:
            s.submit("Cleo", 0, data)
        except Refused as error:
            refused = error.code
    assert refused == "too-often"
    assert s.submit("Bert", 0)


@pytest.mark.parametrize(
    "path",
    ["/v1/calls/%2e%2e", "/v1/runs/..%2f..%2fkey.json/transcript", "/v1/runs/0/transcript", "/"],
)
def test_a_path_names_no_file(s, path):
    assert refusal(s.ask, 0, "request", "GET", path).code == "not-found"


def test_a_client_trusts_only_the_pinned_certificate(s):
    impostor = s.nodes[1].card.model_copy(update={"url": s.nodes[0].card.service})
    assert impostor.identity == s.nodes[1].card.identity
    with Client(impostor) as client, pytest.raises(Unreachable, match="certificate"):
        client.health()


def test_a_client_does_not_try_again_where_nothing_listens(s, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    with pytest.raises(Unreachable, match="does not answer"):
        s.ask(1, "health")
    assert pauses == [0]


def test_a_full_disk_is_refused_before_the_body(s, monkeypatch):
    calendar = SimpleNamespace(setup=Setup(s.home(0), s.nodes[0], s.network, s.template))
    caller = gate.Caller(s.hauliers["Anna"].card, SimpleNamespace(size=5))
    request = SimpleNamespace(headers={"content-length": "5"})
    gate.Gate(calendar)._admit(request, caller)
    monkeypatch.setattr(gate, "RESERVE", 2**62)
    with pytest.raises(Refusal, match="disk is full"):
        gate.Gate(calendar)._admit(request, caller)


def test_a_closed_inbox_stays_closed_when_the_clock_is_set_back(s, tmp_path):
    setup = replace(Setup(s.home(0), s.nodes[0], s.network, s.template), home=tmp_path)
    intake, anna = Intake(setup, s.call), s.hauliers["Anna"].card
    with ThreadPoolExecutor(1) as disk:
        kept = disk.submit(intake.keep, anna, s.submission("Anna"), s.now)
        disk.submit(intake.close)
        late = disk.submit(intake.keep, anna, s.submission("Anna"), s.now)
    assert kept.result() and late.exception().problem.code == "late"


@pytest.mark.parametrize("cap", ["max_orders", "max_trucks"])
def test_a_submission_past_a_cap_gets_no_receipt(s, tmp_path, cap):
    settings = s.call.settings.model_dump() | {cap: 1}
    call, anna = Call.from_json(s.call.model_dump() | {"settings": settings}), s.hauliers["Anna"]
    own = encode(call, replace(FREIGHT, orders=FREIGHT.orders[:2], trucks=FREIGHT.trucks[:2]))
    data = seal_shares(anna, s.network, call, [own.input] * 3, own.memo).encode()
    intake = Intake(Setup(tmp_path, s.nodes[0], s.network, s.template), call)
    with pytest.raises(Refusal, match="more orders or trucks than the call allows"):
        intake.keep(anna.card, data, call.cutoff - 1)


def test_an_upload_that_is_late_or_still_under_way_at_the_cut_off_gets_no_receipt(s):
    connection = head(s, data := s.submission("Anna"))
    connection.sendall(data[:-1])
    s.ask(0, "health")
    before, call = inbox(s), s.cut_off()
    connection.sendall(data[-1:])
    assert answer(connection)["code"] == "late"
    assert f'too late: the cut-off of "{call.label}" was at 20' in str(
        refusal(s.submit, "Anna", 0, data)
    )
    assert inbox(s, call) == before
    until(lambda: "Waiting for" in s.log(0))
    progress = s.ask(0, "progress", call.digest)
    assert progress.state == "waiting" and "N1" in progress.detail
    assert all(line[:3] in ("<3>", "<4>", "<6>") for line in s.log(0).splitlines())
