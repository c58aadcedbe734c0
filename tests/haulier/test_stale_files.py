"""The file commands, for a haulier whose clock is wrong or who has yesterday's call."""

from audit.crypto.keyfile import save_identity
from cfdp.cli.main import app
from cfdp.haulier.submission.sealing import Sent
from tests.support.commands import invoke


def test_a_correction_is_dated_after_a_file_from_a_fast_clock(deployment, tmp_path, monkeypatch):
    haulier = next(iter(deployment.hauliers.values()))
    save_identity(haulier, home := tmp_path / "home")
    trucks = tmp_path / "trucks.csv"
    trucks.write_text(f"truck,position,capacity\nT,{deployment.call.map.regions[0]},1\n")
    words = ["submit", "--home", home, "--network", deployment.network_file, "--trucks", trucks]
    words += ["--call", tmp_path / "call.json", "--out"]
    with monkeypatch.context() as patch:
        patch.setattr("time.time_ns", lambda: 4 * 10**18)
        assert "corrects" not in invoke(app, *words, tmp_path / "first").err
    assert "Is that today's call?" in invoke(app, *words, tmp_path / "second").err
    first, second = (Sent.load(tmp_path / name, haulier).header for name in ("first", "second"))
    assert second.created > first.created == 4 * 10**15


def test_yesterdays_plan_does_not_pass_for_todays(deployment, tmp_path):
    late, punctual, *_ = deployment.hauliers
    deployment.submit_all()
    deployment.run()
    deployment.new_call()
    deployment.deliver("again", (tmp_path / "sent" / late).read_bytes())
    deployment.deliver("today", deployment.submission(punctual))
    deployment.run()

    def plan(name, file, *more):
        if not (home := tmp_path / f"home of {name}").exists():
            save_identity(deployment.hauliers[name], home)
        own = ["--home", home, "--submission", tmp_path / "sent" / file, *more]
        return invoke(app, "plan", *deployment.outboxes, "--network", deployment.network_file, *own)

    refused, old = plan(late, late), plan(punctual, punctual)
    assert refused.status == 1 and "is for the earlier call" in refused.err
    assert old.status == 0 and "There is a later run, 2" in old.err
    assert "later run" not in plan(punctual, "today", "--orders-csv", tmp_path / "own.csv").err
    header, *rows = (tmp_path / "own.csv").read_text().splitlines()
    assert "unloading_latest" in header and rows
