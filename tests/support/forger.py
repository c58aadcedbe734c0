"""A forger who holds every key. It plays all roles in one process, and can lie at any step."""

import base64
import json

import numpy as np

from audit.crypto import field, merkle, shamir
from audit.crypto.envelope import payload_type, signed_bytes
from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity, context
from audit.encoding import canonical
from audit.encoding.documents import salt, sha256
from audit.formats.evidence import Evidence, ShuffleShares
from audit.formats.network import Network
from audit.formats.parcels import InputShares, OutputShares
from audit.formats.records import MODELS
from cfdp.freight import Instance
from cfdp.haulier.calling import make_call
from tests.support.clear import PAPER, solve_clear
from tests.support.instances import order, road_map, truck

INSTANCE = Instance(
    road_map([[0, 2, 5], [2, 0, 3], [5, 3, 0]]),
    (
        order("a1", "AB", 6, "Anna"),
        order("a2", "AB", 3, "Anna"),
        order("a3", "CA", 5, "Anna"),
        order("a4", "AC", 11, "Anna"),
        order("b1", "BA", 4, "Bert"),
        order("b2", "AB", 7, "Bert"),
    ),
    (truck("ta", "A", 10, "Anna"), truck("tb", "A", 10, "Bert")),
)


def b64(data):
    return base64.b64encode(data).decode()


def envelope(document, signers, kind=None, payload=None):
    """An envelope as a dictionary. `payload` overrides the document's canonical bytes."""
    kind, payload = payload_type(kind or document["kind"]), payload or canonical.encode(document)
    message = signed_bytes(kind, payload)
    signatures = [
        {"keyid": s.card.signing_key, "sig": b64(s.signing.sign(message))} for s in signers
    ]
    return {"payloadType": kind, "payload": b64(payload), "signatures": signatures}


def digest(signed):
    return sha256(base64.b64decode(signed["payload"]))


def document(kind, **fields):
    return {"format": 2, "kind": kind, **fields}


class Forger:
    def __init__(self, hauliers=("Anna", "Bert")):
        self.nodes = [Identity.generate("notary", f"N{i}", f"127.0.0.1:{i + 1}") for i in range(3)]
        self.hauliers = {name: Identity.generate("haulier", name) for name in hauliers}
        self.auditor = Identity.generate("auditor", "Auditor")
        members = [*self.nodes, *self.hauliers.values(), self.auditor]
        self.network = Network.of([member.card for member in members])

    def run(self, instance=INSTANCE, options=PAPER, after=None):
        return Run(self, solve_clear(instance, options), after)

    def save(self, folder):
        self.network.save(folder / "network.json", replace=True)
        if not (folder / "auditor").exists():
            save_identity(self.auditor, folder / "auditor")


class Run:
    """Change `clear` and `commit` again; change `records` and `sign` again; or change `lines`."""

    def __init__(self, forger, clear, after=None):
        self.forger, self.clear, self.after = forger, clear, after
        self.call = make_call(forger.network, clear.terms, "Forged")
        self.about = {"network": forger.network.id, "run": self.call.digest, "attempt": 1}
        self.commit()

    @property
    def head(self):
        return digest(self.lines[-1])

    def record(self, kind):
        return next(record for record in self.records if record["kind"] == kind)

    def commit(self, change_evidence=lambda evidence: None):
        outcome, inputs = self.clear.outcome, self.clear.inputs
        self.evidence = self._evidence(outcome, inputs)
        change_evidence(self.evidence)
        self.headers = [
            document(
                "header",
                network=self.about["network"],
                run=self.about["run"],
                created=1,
                orders=len(own.orders),
                trucks=len(own.trucks),
                shares=[evidence.inputs[place].digest for evidence in self.evidence],
                body=salt(),
            )
            for place, own in enumerate(inputs)
        ]
        owners = self.forger.hauliers.values()
        orders, drives = outcome.order_slots, outcome.drive_slots
        self.records = [
            document(
                "start",
                number=self.after.record("start")["number"] + 1 if self.after else 1,
                security=MODELS[self.call.settings.security],
                call=self.call.model_dump(),
            ),
            document(
                "admission",
                headers=[envelope(h, [o]) for h, o in zip(self.headers, owners, strict=True)],
                refusals=[],
            ),
            *(
                document("round", batch=r.batch, loaded=r.loaded, empty_drives=r.empty_drives)
                for r in self.clear.rounds
            ),
            *(
                document("stage", phase=stage.phase, counts=dict(stage.counts))
                for stage in getattr(self.clear, "stages", ())
            ),
            document(
                "tally",
                order_slots=list(orders),
                drive_slots=list(drives),
                totals=[
                    {"orders": orders.count(h), "empty_drives": drives.count(h)}
                    for h in range(len(inputs))
                ],
                unassigned=orders.count(None),
            ),
            document("commitments", nodes=[e.commitment().model_dump() for e in self.evidence]),
            document("end"),
        ]
        return self.sign()

    def sign(self):
        self.lines, previous = [], self.after.head if self.after else None
        for sequence, record in enumerate(self.records):
            whole = {**self.about, "sequence": sequence, "previous": previous, **record}
            signers = self.forger.nodes[:1] if record["kind"] == "abort" else self.forger.nodes
            self.lines.append(envelope(whole, signers))
            previous = self.head
        return self

    def abort(self, keep=3, cause="silent"):
        self.records[keep:] = [document("abort", cause=cause, node=2)]
        return self.sign()

    def save(self, path):
        lines = [line if isinstance(line, str) else json.dumps(line) for line in self.lines]
        path.write_text("".join(line + "\n" for line in lines))
        return path

    def complaint(self, number=0, **changes):
        fields = {**self.about, "order": number, "reason": "Late", "evidence": salt(), **changes}
        return document("complaint", **fields)

    def answer(self, complaint, node, number=None):
        leaves = self.evidence[node].leaves()
        number = complaint["order"] if number is None else number
        proof = merkle.prove([leaf.hashed for leaf in leaves], number)
        return document(
            "answer",
            complaint=sha256(canonical.encode(complaint)),
            leaf=b64(leaves[number].encode()),
            proof=[sibling.hex() for sibling in proof],
        )

    def reveal(self, complaint=None, answers=None, owner="Anna"):
        """`answers` are pairs of a node and the answer that it signs."""
        complaint = complaint or self.complaint()
        answers = answers or [(node, self.answer(complaint, node)) for node in range(3)]
        return document(
            "reveal",
            complaint=envelope(complaint, [self.forger.hauliers[owner]]),
            answers=[envelope(answer, [self.forger.nodes[node]]) for node, answer in answers],
        )

    def release(self, node, auditor=None):
        card = (auditor or self.forger.auditor).card
        info = context("release", self.about["run"], self.about["attempt"], node)
        sealed = b64(card.seal(self.evidence[node].encode(), info))
        release = document(
            "release", **self.about, node=node, recipient=card.signing_key, sealed=sealed
        )
        return envelope(release, [self.forger.nodes[node]])

    def _evidence(self, outcome, inputs):
        def shared(kind, source, names, **more):
            shares = [shamir.split(np.asarray(getattr(source, a)), 3) for a in names.values()]
            return [
                kind(salt=salt(), **more, **dict(zip(names, map(field.to_bytes, own), strict=True)))
                for own in zip(*shares, strict=True)
            ]

        def same(*names):
            return {name: name for name in names}

        given = [shared(InputShares, i, same("orders", "trucks"), details=salt()) for i in inputs]
        sent = [
            shared(OutputShares, rows, same("carried", "drives", "owned"), details=salt())
            for rows in outcome.outputs
        ]
        shuffles = shared(
            ShuffleShares, outcome, {"orders": "order_sequence", "trucks": "truck_sequence"}
        )
        return [
            Evidence(
                **self.about,
                node=node,
                inputs=[shares[node] for shares in given],
                shuffle=shuffles[node],
                leaf_salts=[salt() for _ in leaves],
                leaf_shares=[field.to_bytes(leaf) for leaf in leaves],
                outputs=[shares[node] for shares in sent],
            )
            for node, leaves in enumerate(shamir.split(outcome.leaves, 3))
        ]
