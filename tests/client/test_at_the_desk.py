"""What the desk makes of the story's faults, and of a carrier's complaint."""

import contextlib
import io
import re
import zipfile

from starlette.testclient import TestClient

from audit.crypto.envelope import Envelope
from audit.formats.waiver import Waiver
from cfdp.haulier.desk.app import application
from cfdp.haulier.desk.guard import Session
from cfdp.haulier.desk.state import Desk


@contextlib.contextmanager
def desk_of(member):
    session = Session(8123)
    with Desk.open(member.home) as desk:
        client = TestClient(application(desk, session), session.origin + session.root)
        client.get(session.link)
        client.headers["Origin"] = session.origin
        yield client, session.token


def test_an_ignored_receipt_is_shown_with_its_proof(copy_of):
    member, day = copy_of(1)
    with desk_of(member) as (client, _):
        page = client.get(f"days/{day.name}").text
        proof = zipfile.ZipFile(io.BytesIO(client.get(f"days/{day.name}/receipts.zip").content))
    assert "There is no plan for you" in page and "left your freight out" in page
    assert "cfdp-verify" not in page and "Download the receipts" in page
    assert {"0001-node1.json", "network.json", "transcript.jsonl"} <= set(proof.namelist())


def test_a_plan_for_an_earlier_submission_says_so(copy_of):
    member, day = copy_of(2)
    with desk_of(member) as (client, _):
        page = client.get(f"days/{day.name}").text
    assert "Your plan for" in page and "used an earlier submission" in page


def test_a_carrier_learns_the_owner(story, copy_of):
    member, day = copy_of(0)
    with desk_of(member) as (client, token):
        path = f"days/{day.name}/complain"
        slot = re.search(r"slot-[0-9]+", client.get(path).text)[0]
        fields = {"token": token, "subject": slot, "reason": "Nothing at the gate"}
        refused = client.post(path, data=fields)
        assert refused.status_code == 400 and "Nothing at the gate" in refused.text
        case = client.post(path, data=fields, files={"evidence": b"empty gate"}).url
        assert [story.pool.decide(node) for node in range(3)] == [1, 1, 1]
        assert "The order belongs to <bdi>Alpine Haulage" in client.get(case).text


def test_a_day_is_undecided_until_a_majority_has_waived_it_and_then_has_the_own_plan(
    story, copy_of, lying
):
    member, day = copy_of(0)
    waiver = Waiver(network=day.network.id, run=day.call.digest, reason="deadline")
    waivers = [Envelope.sign(waiver, notary) for notary in story.pool.notaries]
    everyone, shown = ("North", "South", "West"), waivers[:1] * 2

    def standing(honest):
        return honest().model_copy(update={"overdue": True, "waivers": shown})

    lying("standing", standing, *everyone)
    lying("progress", lambda honest: honest().model_copy(update={"state": "waiting"}), *everyone)
    with desk_of(member) as (client, _):
        page = client.get(f"days/{day.name}").text
        assert "The day is undecided" in page and "only North Notary" in page
        assert client.get(f"days/{day.name}/plan.html").status_code == 400
        shown[1] = waivers[2]
        page = client.get(f"days/{day.name}").text
        assert "Your own plan for" in page and "North Notary and West Notary have signed" in page
        assert "Report a problem" not in page and "No pool plan" in client.get("days").text
        assert "Own plan of Alpine" in client.get(f"days/{day.name}/plan.html").text
        assert client.get(f"days/{day.name}/no-plan.waiver").content.count(b"\n") == 2
