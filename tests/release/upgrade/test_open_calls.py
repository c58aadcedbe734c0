"""A call of the second release that is open at the upgrade still runs, with its submissions."""

import json

from audit.crypto.envelope import Envelope
from audit.formats.call import Call
from audit.formats.records import RULES
from tests.release.upgrade.releases import NOTARIES, TRUST, stop
from tests.release.upgrade.test_stores import HISTORY, second_attempt
from tests.service.services import Services, until

ORDERS, TRUCKS = "order,origin,destination,volume,due\n", "truck,position,capacity,home\n"
TABLES = {
    "Anna.orders": f"{ORDERS}a1,München,Zürich,12,18:00\na2,Köln,Köln,1,\n",
    "Anna.trucks": f"{TRUCKS}A 1,München,33,München\n",
    "Bert.orders": f"{ORDERS}b1,Zürich,München,20,\n",
    "Bert.trucks": f"{TRUCKS}B 1,Zürich,34,Zürich\n",
}
PRICED = "--strategy tours --effort 1 --rate 1.5 --columns due,home --day 2027-03-01"


def test_tours_with_a_rate_run_by_todays_rules_and_replay(second, new, pool):
    """The second release has even signed a start, which must go on record as it is."""
    for name, text in TABLES.items():
        (pool / f"{name}.csv").write_text(text, encoding="utf-8")
    second.call(pool, "open", f"{PRICED} --security passive")
    nodes = second.start(pool, "open", "stall:sent-start")
    try:
        until(lambda: all(second_attempt(pool, notary)[1] for notary in NOTARIES))
    finally:
        stop(nodes)
    _, promise = second_attempt(pool, "N0")
    new.run(pool, "open")

    runs = new.verdict(pool, HISTORY)["runs"]
    found = [(run["run_format"], run["rules"], run["finished"]) for run in runs]
    assert found == [(1, None, True), (2, 1, False), (3, RULES, True)]
    start = (pool / "N0/outbox/transcripts/000002.jsonl").read_bytes().splitlines()[0]
    assert Envelope.decode(start).digest == promise.digest
    plans = [new.plan(pool, "open", name, name) for name in ("Anna", "Bert")]
    loads = [load["order"] for plan in plans for ride in plan["rides"] for load in ride["loads"]]
    assert sorted(loads) == ["a1", "b1"] and all(plan["statement"] for plan in plans)
    for notary in NOTARIES[:2]:
        words = f"--home {notary} --run 3 --auditor Audrey --out {notary}.release"
        new.do(pool, f"cfdp node release {words} {TRUST}")
    replay = new.verdict(pool, "replay N0.release N1.release --home Audrey --transcript N0/outbox")
    assert float(replay["replay"]["saved_distance"]) > 0


def test_its_tool_sends_to_upgraded_services_as_long_as_their_call_is_of_format_2(second, tmp_path):
    (tmp_path / "orders.csv").write_text("order,origin,destination,volume\nx,A,B,1\n")
    with Services(tmp_path) as s:
        Call.from_json(s.template.model_dump() | {"format": 2, "deadline": None}).save(
            tmp_path / "call.json", replace=True
        )
        s.start(0, 1)
        second.do(tmp_path, f"cfdp send --home Anna --network {s.network_file} --orders orders.csv")
    [sent] = tmp_path.glob("N0/service/calls/*/inbox/*")
    assert json.loads(sent.read_bytes().splitlines()[1])["format"] == 2
    assert len(list(tmp_path.glob("Anna/days/*/receipts/*"))) == 2
