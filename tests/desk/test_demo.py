"""`cfdp demo --serve`, as a visitor without scripts goes through it."""

import contextlib
import re
import signal
import time
from pathlib import Path

import httpx

from tests.desk.browser import running


def naming(folder):
    """The processes whose command line names the folder. Only Linux lists them so."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            found += [path.parent] * (bytes(folder) in path.read_bytes())
    return found


def until(client, url, words):
    for _ in range(120):
        if words in (page := client.get(url).text):
            return page
        time.sleep(2)
    raise AssertionError(page)


def test_a_visitor_gets_to_a_reveal_and_ctrl_c_leaves_nothing(tmp_path):
    with running("demo", "--serve", "--out", tmp_path / "demo") as (process, link):
        origin = link.partition("/enter")[0]
        with httpx.Client(
            headers={"Origin": origin}, follow_redirects=True, trust_env=False, timeout=60
        ) as client:
            root = origin + re.search(r'href="(.*?)/"', client.get(link).text)[1]
            token = {"token": re.search(r'"token" value="(.*?)"', client.get(f"{root}/").text)[1]}
            tables = {t: client.get(f"{root}/example/{t}").content for t in ("orders", "trucks")}
            page = client.post(f"{root}/tables", data=token, files=tables).text
            seen = {"send": re.search(r'"send" value="(.*?)"', page)[1]}
            day = client.post(f"{root}/check", data=token | seen).url
            assert "You save" in until(client, day, "Your plan for")
            fields = token | {"subject": "own-0", "reason": "Late"}
            case = client.post(f"{day}/complain", data=fields, files={"evidence": b"note"}).url
            until(client, case, "carried your order")
        assert len(naming(tmp_path)) == 4 or not Path("/proc").exists()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and not naming(tmp_path)
        assert not list(tmp_path.rglob("desk-*"))
