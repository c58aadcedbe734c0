"""A verdict in the terminal."""

import json
from collections.abc import Mapping
from typing import Any

from rich.text import Text

from audit.checks import Check
from audit.system.terminal import say, table
from audit.system.text import counted, quoted
from verifier.report import wording
from verifier.verdict import Verdict

_MARKS = {
    "passed": ("pass", "green"),
    "failed": ("FAIL", "bold red"),
    "not completed": ("-", "dim"),
}
_STYLES = {0: "bold green", 1: "bold red", 3: "bold yellow"}


def print_json(verdict: Mapping[str, Any]) -> None:
    print(json.dumps(verdict, indent=1))


def print_verdict(verdict: Verdict) -> None:
    """No line begins with a user's text, so no name can pass for a verdict."""
    groups = {"dispute", "replay", "receipt"}
    own = [check for check in verdict.checks if check.id.partition(".")[0] in groups]
    shown = own if own and verdict.ok and verdict.subject != "transcript" else verdict.checks
    table(("", "Check", "Rule"), ((Text(*_MARKS[verdict.state(c)]), c.id, c.rule) for c in shown))
    if shown is own:
        say(f"The transcript's own {len(verdict.checks) - len(own)} checks passed as well.")
    say()
    if "fairness" in verdict.findings:
        _history(verdict.findings)
    if "dispute" in verdict.findings:
        _dispute(verdict.findings["dispute"])
    if receipt := verdict.findings.get("receipt"):
        say(
            f"Run {receipt['run']}: {receipt['account']}",
            "yellow" * (receipt["outcome"] == "unclear"),
        )
    if run := verdict.findings.get("replay"):
        _replay(run)
    if "fairness" not in verdict.findings:
        print_warnings(verdict)
    print_conclusion(verdict)


def print_warnings(verdict: Verdict) -> None:
    for warning in verdict.findings.get("warnings", ()):
        say(f"Warning: {warning}", "yellow")


def print_conclusion(verdict: Verdict) -> None:
    say(wording.headline(verdict), _STYLES[verdict.status])
    if verdict.failure:
        say(f"Cause: {verdict.failure.detail}")
        if verdict.failure.check is Check.RECEIPT_HONOURED:
            say("The receipt and the transcript together prove this fault. Keep both.")
        elif verdict.failure.check is Check.ATTESTATION_VIEW:
            say("By this witness, that notary signed for a run that it did not compute rightly.")
        else:
            say("Nothing is proved: do not rely on these files.")
        return
    for sentence in verdict.meaning:
        say(sentence)


def _history(findings: Mapping[str, Any]) -> None:
    fairness = findings["fairness"]
    say(wording.coverage(findings))
    if notaries := findings.get("notaries"):
        say(f"Compared: {', '.join(n['name'] for n in notaries if n['runs'] is not None)}.")
    say(f"Head: {findings['head']}")
    if saving := wording.saving(findings["runs"]):
        say(saving)
    for line in (*wording.committees(findings), *wording.witnessing(findings)):
        say(line)
    for warning in findings["warnings"]:
        say(f"Note: {warning}")
    say()
    for dispute in findings["disputes"]:
        _dispute(dispute)
    for run in findings["replays"]:
        _replay(run)
    if tours := [
        (n, h["label"], h["tours"]) for n, h in enumerate(fairness["hauliers"], 1) if h["tours"]
    ]:
        shares = ("carried", "brought", "trucks")
        cells = ((n, label, *(f"{own[name]:.1%}" for name in shares)) for n, label, own in tours)
        table((">#", "Haulier", ">Orders carried", ">Orders brought", ">Trucks"), cells)
        for sentence in wording.tours_meaning(findings):
            say(sentence)
        say()
    if fairness["monitored"]:
        rows = (
            (
                n,
                h["label"],
                wording.truck_share(h),
                *(wording.share(h[m]) for m in wording.MEASURE_NAMES),
            )
            for n, h in enumerate(fairness["hauliers"], 1)
        )
        table((">#", "Haulier", ">Trucks", ">Orders", ">Empty drives"), rows)
        for alarm in wording.alarms(fairness):
            say(f"Alarm: {alarm}", "yellow")
        for sentence in wording.fairness_meaning(fairness):
            say(sentence)
        say()


def _replay(run: Mapping[str, Any]) -> None:
    say(
        f"Replayed run {run['number']}: {counted(run['orders'], 'order')} on "
        f"{counted(run['trucks'], 'truck')}, released by {', '.join(run['released_by'])}."
    )
    for failure in run["set_aside"]:
        say(f"Warning: set aside {failure['detail']} [{failure['id']}]", "yellow")


def _dispute(dispute: Mapping[str, Any]) -> None:
    route = f"from {dispute['origin']} to {dispute['destination']}"
    order = quoted(dispute["order"], 200)
    say(f"Order {order} of {dispute['owner']}, {route}, in run {dispute['run']}")
    say(f"Its call: {quoted(dispute['label'], 100)}, of {dispute['day'] or 'no stated day'}")
    for notary in dispute["notaries"]:
        say(f"Notary: {notary['name']} ({notary['fingerprint']})")
    say(f"Complaint: {dispute['reason']}")
    if dispute["filed_by"] == "carrier":
        say(f"Owned by {dispute['owner']} ({dispute['owner_fingerprint']})", "bold")
    if dispute["carrier"] is None:
        say("The order was unassigned: nobody carried it.", "bold")
    else:
        filed = ", who filed the complaint" * (dispute["filed_by"] == "carrier")
        say(f"Carried by {dispute['carrier']} ({dispute['carrier_fingerprint']}){filed}", "bold")
    for name in dispute["broke_commitment"]:
        say(
            f"Warning: {name} signed an answer that does not match its commitment or its tags.",
            "yellow",
        )
    say()
