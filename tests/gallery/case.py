"""What a forgery works on, and the register of all forgeries."""

import base64
import json
from dataclasses import dataclass, field

from audit.encoding import canonical
from tests.support.forger import Forger, Run, envelope

GALLERY = []


def forgery(check, command="transcript"):
    def register(function):
        GALLERY.append((function, check, command))
        return function

    return register


@dataclass
class Case:
    """Honest files, until a forgery changes them."""

    forger: Forger = field(default_factory=Forger)
    run: Run | None = None
    receipt: dict | None = None
    reveal: dict | None = None
    releases: list | None = None
    head: str | None = None
    others: list = field(default_factory=list)
    attestation: dict | None = None

    def __post_init__(self):
        self.run, self.nodes = self.run or self.forger.run(), self.forger.nodes

    def payload(self, line):
        return json.loads(base64.b64decode(self.run.lines[line]["payload"]))

    def resign_last(self, old=None, new=None, **changes):
        """The end record, validly signed with other bytes."""
        payload = canonical.encode(self.payload(-1) | changes)
        self.run.lines[-1] = envelope(
            {"kind": "end"}, self.nodes, payload=payload.replace(old or b"", new or b"")
        )

    def change(self, kind, **fields):
        self.run.record(kind).update(fields)
        self.run.sign()

    def change_header(self, signer="Anna", **fields):
        header = envelope(self.run.headers[0] | fields, [self.forger.hauliers[signer]])
        self.run.record("admission")["headers"][0] = header
        self.run.sign()

    def change_call(self, change):
        call = self.run.record("start")["call"]
        change(call)
        self.run.sign()

    def refuse(self, *refusals):
        """Each is a haulier, a reason, and the nodes on whose word it rests."""
        listed = [
            {"file": f"{n:064}", "haulier": haulier, "reason": reason}
            | ({"nodes": nodes} if nodes else {})
            for n, (haulier, reason, *nodes) in enumerate(refusals)
        ]
        self.change("admission", refusals=listed)

    def following(self, after=None, format=None):
        self.others.append(self.forger.run(after=after or self.run, format=format))
        return self.others[-1]

    def retry(self, attempt):
        again = self.following()
        again.call, again.about = self.run.call, self.run.about | {"attempt": attempt}
        again.commit()

    def arguments(self, command, folder):
        self.forger.save(folder)
        transcript, trust = (
            self.run.save(folder / "run.jsonl"),
            ["--network", folder / "network.json"],
        )
        if command == "transcript":
            paths = [run.save(folder / f"{n}.jsonl") for n, run in enumerate(self.others)]
            if self.attestation:
                (attested := folder / "attestation.json").write_text(json.dumps(self.attestation))
            return [
                command,
                *paths,
                transcript,
                *trust,
                *(["--head", self.head] if self.head else []),
                *(["--attestations", attested] if self.attestation else []),
            ]
        if command == "replay":
            given = self.releases or [self.run.release(node) for node in (0, 2)]
        elif command == "receipt":
            given = [self.receipt or self.run.receipt()]
        else:
            given = [self.reveal or self.run.reveal()]
        paths = [folder / f"{n}.json" for n in range(len(given))]
        for path, content in zip(paths, given, strict=True):
            path.write_text(json.dumps(content))
        home = ["--home", folder / "auditor"] * (command == "replay")
        return [command, *paths, *home, "--transcript", transcript, *trust]
