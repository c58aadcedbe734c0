"""A service that is killed loses nothing once it is started again."""

import json

from audit.crypto.envelope import Envelope
from audit.formats.receipt import check_receipt
from audit.formats.transcript import authenticate
from audit.system import files
from cfdp.haulier.plan.opening import open_plan
from cfdp.haulier.submission.sealing import Sent
from tests.service.services import until
from tests.support.commands import invoke
from verifier.cli import app as verifier


def assert_nothing_is_lost(s, call, data, receipt, node):
    """Anna's file reached only that node, and her plan needs that node's output."""
    [number] = {progress.number for progress in s.reaches(call, "finished")}
    run = authenticate(s.ask(node, "transcript", number).splitlines(), s.network)
    assert check_receipt(receipt, run)[0] == "admitted"
    folder, anna = s.folder / f"run-{number}", s.hauliers["Anna"]
    files.write(folder / "sent", data)
    for source in (node, (node + 1) % 3):
        files.write(folder / f"{source}.output", s.ask(source, "output", anna, number))
    assert open_plan(Sent.load(folder / "sent", anna), run, [folder]).rides


def history(s):
    ran = invoke(verifier, "fetch", "--network", s.network_file, "--out", s.folder / "h", "--json")
    assert ran.status == 0, ran.out
    return [(run["attempt"], run["finished"]) for run in json.loads(ran.out)["runs"]]


def test_killed_after_a_receipt_during_the_run_at_its_end_and_while_publishing(services):
    s = services
    s.start(0, 1, 2)
    receipt = s.submit("Anna", 2, data := s.submission("Anna"))
    s.kill(2)
    call = s.cut_off()
    until(lambda: "N2" in s.ask(0, "progress", call.digest).detail)  # The others wait for it.
    (s.home(2) / "fault").write_text("pause:round")
    s.start(2)
    until((s.home(2) / "paused").exists)
    assert s.ask(2, "progress", call.digest).state == "running"  # It answers in mid-run.
    assert s.ask(2, "open_call") == s.call != call
    s.kill(2)
    s.start(2)
    assert_nothing_is_lost(s, call, data, receipt, 2)

    for node, fault in ((1, "pause:publishing"), (0, "stall:sent-end")):
        receipt = s.submit("Anna", node, data := s.submission("Anna"))
        (s.home(node) / "fault").write_text(fault)
        call = s.cut_off()
        s.reaches(call, "finished", [n for n in range(3) if n != node])
        assert s.ask(node, "progress", call.digest).state != "finished"
        s.kill(node)
        s.start(node)
        assert_nothing_is_lost(s, call, data, receipt, node)
    assert "Took the signed record of run 4" in s.log(0)
    assert history(s) == [(1, False), (2, True), (1, True), (1, True)]


def test_only_new_draws_are_bounded_and_the_next_day_is_not_jammed(services):
    s = services
    s.start(0, 1, 2, more=["--attempts", 1])
    s.submit("Anna", 0)
    (fault := s.home(1) / "fault").write_text("kill:round")
    failed = s.cut_off()
    until(lambda: not fault.exists())
    fault.write_text("kill:tally")
    assert {p.detail for p in s.reaches(failed, "failed")} == {"it has had all its attempts"}
    until(lambda: "all its attempts" in "".join(s.ask(0, "health").problems))
    assert history(s) == [(1, False), (2, False)]  # Each tells the abort in its own words.
    heads = {Envelope.decode(s.ask(n, "transcript", 2).splitlines()[-1]).digest for n in (0, 1)}
    assert len(heads) == 2

    receipt = s.submit("Anna", 1, data := s.submission("Anna"))
    assert_nothing_is_lost(s, s.cut_off(), data, receipt, 1)
    assert history(s) == [(1, False), (2, False), (1, True)]
    assert s.ask(2, "progress", failed.digest).state == "failed"
    until(lambda: s.ask(0, "health").problems == [])
