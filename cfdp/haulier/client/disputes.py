"""A dispute through the services, from the complaint to a verified reveal. Its folder holds:

complaint.json, evidence    what the notaries get
subject.json                the order, in the haulier's words
decisions/nodeN.json        what they signed
reveal.json                 once a majority of the committee has agreed
"""

import json
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.encoding.documents import Document
from audit.errors import Error, InputError, as_input, require, within
from audit.formats.dispute import Complaint, Decision
from audit.formats.transcript import read_transcript
from audit.remote.client import Client, Refused
from audit.remote.notaries import ask_all
from audit.system import files
from audit.system.text import visible
from cfdp.freight import Notify
from cfdp.haulier.client.day import Day, next_number, numbered
from cfdp.haulier.client.fetching import fetch
from cfdp.haulier.client.folder import Home
from cfdp.haulier.client.member import Member
from cfdp.haulier.dispute import combine, file_complaint
from cfdp.haulier.plan.opening import find_transcript

EVIDENCE_BYTES = 20 * limits.MIB


class Subject(Document):
    format: Literal[2] = 2
    kind: Literal["subject"] = "subject"
    about: str


@dataclass(frozen=True)
class Case:
    day: Day
    path: Path

    @property
    def name(self) -> str:
        return self.path.name.partition("-")[2]

    @cached_property
    def signed(self) -> Envelope:
        with as_input(visible(self.path / "complaint.json")):
            return Envelope.read(self.path / "complaint.json")

    @property
    def complaint(self) -> Complaint:
        return self.signed.unverified(Complaint)

    @property
    def about(self) -> str:
        return Subject.load(self.path / "subject.json").about

    @property
    def reveal_file(self) -> Path:
        return self.path / "reveal.json"

    @cached_property
    def committee(self) -> list[int]:
        """Only those who computed the run have shares of it."""
        return read_transcript(self.day.transcript_file, self.day.network).committee

    def decision_file(self, node: int) -> Path:
        return self.path / "decisions" / f"node{node + 1}.json"

    def proof(self) -> list[Path]:
        """What `cfdp-verify dispute` needs."""
        return [self.reveal_file, self.day.transcript_file, self.day.network_file]


@dataclass(frozen=True)
class Standing:
    notary: str
    state: Literal["agreed", "refused", "undecided", "no answer"]
    why: str = ""


@dataclass(frozen=True)
class Progress:
    standings: list[Standing]

    @property
    def refused(self) -> bool:
        return 2 * sum(s.state == "refused" for s in self.standings) > len(self.standings)


def cases(home: Home) -> list[Case]:
    """The latest last."""
    root = home.path / "disputes"
    days = {day.name.partition("-")[2]: day for day in home.days()}
    found = []
    for folder in numbered(root, "complaint.json"):
        with as_input(visible(folder)):
            run = Envelope.read(folder / "complaint.json").unverified(Complaint).run
        if day := days.get(run[:16]):
            found.append(Case(day, folder))
    return found


def complain(
    member: Member, day: Day, order: str | int, reason: str, evidence: Path, notify: Notify
) -> Case:
    """An owner names its order by the id, and a carrier by the slot. It is safe to repeat."""
    with as_input(visible(evidence)):
        proof = files.read(evidence, EVIDENCE_BYTES)
    result = fetch(member, day)
    signed = file_complaint(result.sent, result.transcript, order, reason, evidence)
    case = next((case for case in cases(member.home) if case.signed == signed), None)
    if case is None:
        root = member.home.path / "disputes"
        root.mkdir(mode=0o700, exist_ok=True)
        case = Case(day, root / f"{next_number(root)}-{signed.digest[:12]}")
        carried = {x.slot: x.order for *_, x in result.plan.pickups()}
        about = (
            f"Your order {order}" if isinstance(order, str) else f"Carried order {carried[order]}"
        )
        Subject(about=about).save(case.path / "subject.json", secret=True)
        files.write(case.path / "evidence", proof, secret=True)
        files.write(case.path / "complaint.json", signed.encode() + b"\n", secret=True)
    network = member.notaries_of(day)
    answers = ask_all(network, lambda c: c.complain(member.identity, signed, proof), case.committee)
    if not answers.good:
        lines = map(str, answers.errors.values())
        raise Error("\n".join(["no notary took the complaint; send it again later", *lines]))
    for error in answers.errors.values():
        notify(f"Not delivered to {error}. It goes again when you ask for the decisions.")
    return case


def pursue(member: Member, case: Case, notify: Notify) -> Progress:
    """Collect the decisions, and make the reveal once a majority's answers are good."""
    network, errors = member.notaries_of(case.day), dict[int, Error]()
    if not case.reveal_file.exists():
        answers = ask_all(network, lambda client: _decision(member, case, client), case.committee)
        errors = answers.errors
        for node, signed in answers.good.items():
            # An answer cannot be taken back, but a refusal can.
            if signed and _standing(case, node).state != "agreed":
                files.write(case.decision_file(node), signed.encode(), secret=True, replace=True)
    standings = {node: _standing(case, node, errors.get(node)) for node in case.committee}
    agreed = [case.decision_file(n) for n, own in standings.items() if own.state == "agreed"]
    if len(agreed) > network.threshold:
        transcript = find_transcript([case.day.transcript_file], network, case.complaint.run)
        try:
            reveal = combine(member.identity, case.signed, transcript, agreed, notify)
        except Error as error:
            if len(agreed) == len(standings):
                raise
            notify(str(error))
        else:
            reveal.save(case.reveal_file, secret=True, replace=True)
    return Progress(list(standings.values()))


def verify(case: Case) -> dict[str, Any]:
    """What the reveal shows. The verifier is a separate program, and is run as one."""
    reveal, transcript, network = case.proof()
    words = ["dispute", "--json", f"--transcript={transcript}", f"--network={network}"]
    command = [sys.executable, "-P", "-m", "verifier", *words, "--", str(reveal)]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode:
        raise Error(
            f"the reveal does not verify; `cfdp-verify dispute` on {visible(reveal)} says why"
        )
    found: dict[str, Any] = json.loads(done.stdout)["dispute"]
    return found


def choose_case(home: Home, wanted: str | None) -> Case:
    known = cases(home)
    if found := [case for case in known if case.name.startswith(wanted or "")]:
        return found[-1]
    lines = [f"{case.name} is about: {visible(case.about)}" for case in known[-10:]]
    raise InputError("\n".join([f"{visible(home.path)} holds no such complaint", *lines]))


def _decision(member: Member, case: Case, client: Client) -> Envelope | None:
    try:
        data = client.decision(member.identity, case.signed.digest)
    except Refused:  # It was down when the complaint was sent, or has lost it.
        evidence = files.read(case.path / "evidence", EVIDENCE_BYTES)
        client.complain(member.identity, case.signed, evidence)
        return None
    if data is None:
        return None
    with within(f"the decision of {client.notary.name}"):
        signed = Envelope.decode(data)
        decision, _ = signed.open_single([client.notary], Decision)
        ours = decision.complaint == case.signed.digest
        require(ours, Check.DISPUTE_ANSWERS, "it decides another complaint")
    return signed


def _standing(case: Case, node: int, error: Error | None = None) -> Standing:
    name, path = case.day.network.nodes[node].name, case.decision_file(node)
    if not path.exists():
        return Standing(name, "no answer", str(error)) if error else Standing(name, "undecided")
    with as_input(visible(path)):
        decision = Envelope.read(path).unverified(Decision)
    if decision.sealed is None:
        return Standing(name, "refused", decision.refusal or "")
    return Standing(name, "agreed")
