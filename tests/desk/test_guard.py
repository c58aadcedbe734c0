"""Each rule of the guard, broken alone in a request that is otherwise good."""

import re
import stat
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from cfdp.haulier.desk import server
from cfdp.haulier.desk.guard import COOKIE, FORM_BYTES, Session
from tests.support.commands import ROOT


def make_keys(client, session, headers=None, **fields):
    fields = {"token": session.token, "name": "Alpine"} | fields
    return client.post(f"{session.root}/keys", data=fields, headers=headers)


def test_the_good_request_passes(user, session, desk):
    assert "Join the pool" in make_keys(user, session).text and desk.home.has_keys


@pytest.mark.parametrize(
    "headers, status",
    [
        ({"Host": "rebound.example:8123"}, 421),
        ({"Host": "127.0.0.1:8124"}, 421),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:8124"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Cookie": f"{COOKIE}=guess"}, 403),
        ({"Content-Length": str(FORM_BYTES + 1)}, 413),
        ({"Transfer-Encoding": "chunked"}, 413),
    ],
)
def test_a_wrong_header_changes_nothing(user, session, desk, headers, status):
    assert make_keys(user, session, headers).status_code == status and not desk.home.has_keys


def test_a_form_needs_an_origin(user, session, desk):
    del user.headers["Origin"]
    assert make_keys(user, session).status_code == 403 and not desk.home.has_keys


@pytest.mark.parametrize("token", ["", "guess", "\xe9"])
def test_a_form_needs_the_token(user, session, desk, token):
    assert make_keys(user, session, token=token).status_code == 403 and not desk.home.has_keys


@pytest.mark.parametrize("path", ["/", "/enter", "/enter?key=%C3%A9", "{}/", "{}/static/desk.js"])
def test_another_user_learns_nothing(stranger, session, path):
    answer = stranger.get(path.format(session.root))
    assert answer.status_code == 403 and session.root not in answer.text + str(answer.headers)


def test_the_cookie_alone_does_not_show_the_path(stranger, session):
    answer = stranger.get("/", headers={"Cookie": f"{COOKIE}={session.cookie}"})
    assert answer.status_code == 403


def test_the_link_works_once_for_a_cookie_that_stays_on_the_secret_path(stranger, session):
    link = session.link
    flags = set(stranger.get(link).headers["set-cookie"].lower().split("; "))
    assert {"httponly", "samesite=strict", f"path={session.root.lower()}"} <= flags
    assert stranger.get(link).status_code == 403
    assert stranger.get(session.link).status_code == 200
    assert Session(8123).root != session.root


@pytest.mark.parametrize("path", ["/", "{}/keys", "{}/nothing", "{}/static/desk.css"])
def test_no_answer_can_be_framed_or_load_from_outside(user, session, path):
    headers = user.get(path.format(session.root)).headers
    policy = dict(rule.split(" ", 1) for rule in headers["content-security-policy"].split("; "))
    assert policy["frame-ancestors"] == policy["default-src"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"} and headers["x-frame-options"] == "DENY"
    assert (headers["cache-control"], headers["referrer-policy"]) == ("no-store", "same-origin")


def test_the_pages_name_nothing_outside():
    paths = [
        *ROOT.glob("cfdp/haulier/desk/templates/*"),
        *ROOT.glob("cfdp/haulier/desk/static/desk.*"),
    ]
    assert len(paths) > 10 and not [p for p in paths if re.search("https?:", p.read_text())]


def test_it_listens_on_loopback_and_no_command_line_holds_the_link(desk, monkeypatch):
    said, opened, bound = [], [], []
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr("threading.Thread.start", lambda thread: thread.run())
    monkeypatch.setattr("uvicorn.Server.run", lambda _, own: bound.extend(own[0].getsockname()))
    server.serve(desk, 0, said.append, browser=True)
    door, link = desk.scratch / "open.html", said[0].split()[-1]
    assert bound[0] == "127.0.0.1" and url2pathname(urlsplit(opened[0]).path) == str(door)
    assert link in door.read_text() and stat.S_IMODE(door.stat().st_mode) == 0o600
