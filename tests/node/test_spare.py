"""Four and six notaries with the file commands."""

import json

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.formats.network import Network
from cfdp.cli.main import app
from cfdp.haulier.dispute import combine, file_complaint
from cfdp.notary.node.disclosure import Case
from cfdp.notary.node.notary import Notary
from tests.service.test_days import ran
from tests.support.deployment import Deployment
from verifier.cli import app as verifier

QUICK = ["--timeout", 6]


def carried(d):
    return sum(len(ride.loads) for name in d.hauliers for ride in d.plan(name).rides)


def test_without_n1_a_run_is_disputed_and_replayed_and_n1_comes_back(tmp_path):
    with Deployment(tmp_path, nodes=4) as d:
        save_identity(auditor := Identity.generate("auditor", "Aud"), tmp_path / "Aud")
        d.network = Network.of([*d.network.nodes, *d.network.hauliers, auditor.card])
        d.network.save(d.network_file, replace=True)
        for name in d.hauliers:
            d.deliver(name, d.submission(name), 3)
        d.run(*QUICK, "--arithmetic", "mpyc", nodes=(0, 2, 3))
        run, first = d.transcript(), d.outboxes[0] / "transcripts" / "000001.jsonl"
        assert run.committee == [0, 2, 3] and carried(d) == 5
        (evidence := tmp_path / "photo").write_bytes(b"wet")
        complaint = file_complaint(d.sent("Anna"), run, "a1", "Wet", evidence)

        # What reaches only the spare is planned too, and N1 takes the run that it has missed.
        d.new_call()
        for name in d.hauliers:
            d.deliver(f"{name}-2", d.submission(name), 3)
        assert "This node sat out" in d.run()[3].out
        assert [(own["sat_out"], own["orders"]) for own in d.history(d.outboxes[1])] == [
            (["N1"], 6),
            (["N3"], 6),
        ]
        assert "sat out" in ran(app, "node", "status", *d.notary_options(1))

        against = ["--transcript", first, "--network", d.network_file, "--json"]
        release = ["node", "release", "--run", 1, "--auditor", "Aud", "--out"]
        assert "sat run 1 out" in ran(app, *release, tmp_path / "r", *d.notary_options(1), status=1)
        for node in (2, 3):
            ran(app, *release, tmp_path / f"r{node}", *d.notary_options(node))
            with Notary.open(d.homes[node], d.nodes[node], d.network) as notary:
                (tmp_path / f"d{node}").write_bytes(
                    Case.review(notary, complaint).answer().encode()
                )
        reveal = combine(d.hauliers["Anna"], complaint, run, sorted(tmp_path.glob("d?")), print)
        reveal.save(tmp_path / "reveal")
        found = json.loads(ran(verifier, "dispute", tmp_path / "reveal", *against))["dispute"]
        assert (found["order"], found["answered"]) == ("a1", ["N2", "N3"])
        replay = ["replay", *tmp_path.glob("r?"), "--home", tmp_path / "Aud", *against]
        assert json.loads(ran(verifier, *replay))["replay"]["released_by"] == ["N2", "N3"]


def test_six_plan_without_one_and_an_empty_call_is_not_used_up(tmp_path):
    with Deployment(tmp_path, nodes=6) as d:
        present = (0, 1, 2, 4, 5)
        assert all("not used up" in own.err for own in d.run(*QUICK, nodes=present, status=1))
        d.submit_all()
        d.run(*QUICK, nodes=present)
        assert d.transcript().committee == list(present) and carried(d) == 5


def test_two_of_four_wait_in_vain_and_name_the_others(tmp_path):
    with Deployment(tmp_path, nodes=4) as d:
        d.submit_all()
        for own in d.run("--wait", 2, nodes=(0, 1), status=1):
            assert "N2 (nothing answers at" in own.err and "no plan was made" in own.err


def test_three_add_a_fourth_though_each_tells_their_last_abort_in_its_own_words(deployment):
    d, file = deployment, deployment.folder / "succession.json"
    d.submit_all()
    d.run()
    d.new_call()
    d.deliver("Anna-1", d.submission("Anna"))
    for node, process in enumerate(
        [d.start(n, "interrupt:round" if n else "none") for n in range(3)]
    ):
        d.wait(process, 1)
        assert [run["finished"] for run in d.history(d.outboxes[node])] == [True, False]
    d.add_notary("A newcomer")  # Its name puts it first, so it is in the first committee.
    cards = [home / "card.json" for home in d.homes]
    ran(app, "succession", "propose", *cards, *d.notary_options(0), "--out", file)
    for node in (1, 2, 3):
        ran(app, "succession", "sign", file, *d.notary_options(node), "--agree")
    before, d.network_file = d.network_file, d.folder / "four.json"
    ran(app, "succession", "apply", file, "--network", before, "--out", d.network_file)
    d.network = Network.trusted(d.network_file)
    d.new_call()
    for name in d.hauliers:
        d.deliver(f"{name}-2", d.submission(name))
    d.run()
    histories = [d.history(outbox) for outbox in d.outboxes]
    assert len({tuple(run["head"] for run in history) for history in histories}) == 1
    assert [(run["finished"], run["sat_out"]) for run in histories[0]] == [
        (True, []),
        (False, []),
        (True, ["N2"]),
    ]
