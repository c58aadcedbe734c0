"""A forger who holds every key. It plays all roles in one process, and can lie at any step."""

import base64
import json
import os
from dataclasses import replace

import numpy as np

from audit import VERSION
from audit.crypto import field, merkle, shamir
from audit.crypto.envelope import payload_type, signed_bytes
from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity, context
from audit.encoding import canonical
from audit.encoding.documents import salt, sha256
from audit.formats.call import Call
from audit.formats.evidence import Evidence
from audit.formats.network import Network
from audit.formats.parcels import NO_TIME, NO_TRUCK, InputShares
from audit.formats.records import MODELS, link_names, named_rules
from audit.formats.transcript import authenticate
from cfdp.freight import Instance
from cfdp.notary.node.holding import Holding, documents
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
TOTALS = ("distance", "alone_distance", "stakes")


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
    return {"format": 3, "kind": kind, **fields}


class Forger:
    def __init__(self, hauliers=("Anna", "Bert"), format=3, committee=None):
        """With a `committee` of three, there is a fourth notary."""
        self.format, self.committee = format, committee or [0, 1, 2]
        count = range(4 if committee else 3)
        self.nodes = [Identity.generate("notary", f"N{i}", f"127.0.0.1:{i + 1}") for i in count]
        self.hauliers = {name: Identity.generate("haulier", name) for name in hauliers}
        self.auditor = Identity.generate("auditor", "Auditor")
        members = [*self.nodes, *self.hauliers.values(), self.auditor]
        self.network = Network.of([member.card for member in members])

    def run(self, instance=INSTANCE, options=PAPER, after=None, format=None):
        return Run(self, solve_clear(instance, options), after, format)

    def save(self, folder):
        self.network.save(folder / "network.json", replace=True)
        if not (folder / "auditor").exists():
            save_identity(self.auditor, folder / "auditor")


class Run:
    """Change `clear` and `commit` again; change `records` and `sign` again; or change `lines`."""

    def __init__(self, forger, clear, after=None, format=None):
        format = format or forger.format
        self.forger, self.clear, self.after, self.format = forger, clear, after, format
        for output in clear.outcome.outputs if format == 1 else ():
            output.owned[output.owned[:, 0] > NO_TIME, 0] = NO_TRUCK  # It has fewer reasons.
        cards = [card.model_dump() for card in forger.network.hauliers]
        about = {"network": forger.network.id, "label": "Forged", "nonce": salt()}
        self.hold(**clear.terms.model_dump(), **about, hauliers=cards)

    def hold(self, **changes):
        """Run under a changed call. Only one of format 2 has tours without own plans."""
        if settings := changes.get("settings"):
            dated = settings["strategy"] == "tours" and not settings.get("own_plans")
            changes.setdefault("format", min(self.format, 2) if dated else self.format)
        before = self.call.model_dump() if hasattr(self, "call") else {}
        self.call = Call.from_json(before | changes)
        self.about = {"network": self.forger.network.id, "run": self.call.digest, "attempt": 1}
        return self.commit()

    @property
    def head(self):
        return digest(self.lines[-1])

    def record(self, kind):
        return next(record for record in self.records if record["kind"] == kind)

    def commit(self, change_evidence=lambda evidence: None, spoil=lambda outcome, inputs: None):
        """`spoil` changes node 0's shares. The tags stay those of the right ones, as they must."""
        outcome, inputs = self.clear.outcome, self.clear.inputs
        self.evidence = self._evidence(outcome, inputs, spoil)
        change_evidence(self.evidence)
        self.headers = [
            document(
                "header",
                format=min(self.format, max(self.call.format, 2)),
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
        rules, spare = named_rules(self.format, self.call), self.forger.network.has_spare
        members, witnessed = self.forger.committee, bool(self.call.witnesses)
        self.records = [
            document(
                "start",
                number=self.after.record("start")["number"] + 1 if self.after else 1,
                security=MODELS["passive" if self.format == 1 else self.call.settings.security],
                call=self.call.model_dump(),
                **({"rules": rules} if rules else {}),
                **({"committee": members} if spare else {}),
                **({"release": VERSION} if witnessed else {}),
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
                for stage in self.clear.stages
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
                **dict(zip(TOTALS, outcome.totals or (), strict=False)),
            ),
            document(
                "commitments", nodes=[self.evidence[n].commitment().model_dump() for n in members]
            ),
            *[document("tags", seed=self.seed, nodes=[self.tags[n] for n in members])]
            * (self.format > 1),
            *[document("links", digests=dict.fromkeys(link_names(3), salt()))] * witnessed,
            *[document("stored")] * spare,
            document("end"),
        ]
        for record in self.records:
            record["format"] = self.format
        return self.sign()

    def sign(self):
        self.lines, previous = [], self.after.head if self.after else None
        for sequence, record in enumerate(self.records):
            whole = {**self.about, "sequence": sequence, "previous": previous, **record}
            signers = self.forger.nodes
            if self.forger.network.has_spare:
                signers = [signers[node] for node in self.forger.committee]
            elif record["kind"] == "abort":
                signers = signers[:1]
            self.lines.append(envelope(whole, signers))
            previous = self.head
        return self

    def abort(self, keep=3, cause="silent"):
        self.records[keep:] = [document("abort", format=self.format, cause=cause, node=2)]
        return self.sign()

    def save(self, path):
        lines = [line if isinstance(line, str) else json.dumps(line) for line in self.lines]
        path.write_text("".join(line + "\n" for line in lines))
        return path

    def complaint(self, number=0, **changes):
        fields = {**self.about, "order": number, "reason": "Late", "evidence": salt(), **changes}
        return document("complaint", **{"format": self.format} | fields)

    def carriers_complaint(self, haulier=0):
        return self.complaint(None, slot=self.clear.outcome.order_slots.index(haulier))

    def answer(self, complaint, node, number=None):
        evidence = self.evidence[node]
        leaves = evidence.slot_leaves() if "slot" in complaint else evidence.leaves()
        number = complaint.get("slot", complaint["order"]) if number is None else number
        proof = merkle.prove([leaf.hashed for leaf in leaves], number)
        return document(
            "answer",
            format=self.format,
            complaint=sha256(canonical.encode(complaint)),
            leaf=b64(leaves[number].encode()),
            proof=[sibling.hex() for sibling in proof],
        )

    def reveal(self, complaint=None, answers=None, owner="Anna"):
        """`answers` are pairs of a node and the answer that it signs."""
        complaint = complaint or self.complaint()
        answers = answers or [
            (node, self.answer(complaint, node)) for node in self.forger.committee
        ]
        return document(
            "reveal",
            format=self.format,
            complaint=envelope(complaint, [self.forger.hauliers[owner]]),
            answers=[envelope(answer, [self.forger.nodes[node]]) for node, answer in answers],
        )

    def receipt(self, signer=None, **changes):
        """For the first haulier's submission."""
        fields = {
            "network": self.about["network"],
            "run": self.about["run"],
            "haulier": self.call.hauliers[0].signing_key,
            "submission": salt(),
            "header": digest(self.record("admission")["headers"][0]),
            "created": 1,
            "received": 1,
        }
        receipt = document("receipt", format=2, **fields | changes)
        return envelope(receipt, [signer or self.forger.nodes[1]])

    def attestation(self, node, witness=None, **changes):
        fields = {"head": self.head, "node": node, "random": True, "outcome": "passed"}
        fields |= {"finding": "", "withheld_by": [], "made": 1}
        signed = document("attestation", **self.about | fields | changes)
        return envelope(signed, [witness or self.forger.auditor])

    def release(self, node, auditor=None):
        return self.sealed("release", node, auditor or self.forger.auditor, self.evidence[node])

    def sealed(self, kind, node, recipient, content):
        """A release or an output."""
        info = context(kind, self.about["run"], self.about["attempt"], node)
        box = b64(recipient.card.seal(content.encode(), info))
        fields = {"node": node, "recipient": recipient.card.signing_key, "sealed": box}
        signed = document(kind, format=self.format, **self.about, **fields)
        return envelope(signed, [self.forger.nodes[node]])

    def transcript(self):
        return authenticate([json.dumps(line).encode() for line in self.lines], self.forger.network)

    def _evidence(self, outcome, inputs, spoil):
        """Each node's evidence. It sets the parcels and the tags too."""
        count = len(self.forger.nodes)

        def split(source, *names):
            arrays = {n: getattr(source, n) for n in names if getattr(source, n) is not None}
            shares = {
                name: shamir.split(np.asarray(array), count) for name, array in arrays.items()
            }
            return [
                replace(source, **{n: shares[n][node] for n in shares}) for node in range(count)
            ]

        given = [split(own, "orders", "trucks") for own in inputs]
        sent = [
            split(o, "carried", "drives", "owned", "details", "account") for o in outcome.outputs
        ]
        whole = split(outcome, "leaves", "slot_leaves", "order_sequence", "truck_sequence")
        whole = [replace(own, outputs=[o[node] for o in sent]) for node, own in enumerate(whole)]
        masks = shamir.split(
            field.uniform(2 * documents(outcome), os.urandom).reshape(-1, 2), count
        )

        def hold(node):
            rows = [(field.to_bytes(o[node].orders), field.to_bytes(o[node].trucks)) for o in given]
            stored = [InputShares(salt=salt(), orders=o, trucks=t, details=salt()) for o, t in rows]
            return Holding.of(self.about | {"node": node}, stored, whole[node], masks[node], salt)

        self.seed, holdings = salt(), [hold(node) for node in range(count)]
        self.tags = [holding.tags(self.seed).model_dump() for holding in holdings]
        spoil(whole[0], [own[0] for own in given])
        holdings[0] = hold(0)
        self.parcels = [holding.parcels for holding in holdings]
        evidence = [holding.evidence for holding in holdings]
        if self.format < 3:
            return [Evidence.from_json(older(own.model_dump(), self.format)) for own in evidence]
        return evidence


def older(value, format):
    """Evidence in an older format. Format 1 has no masks and no slot leaves."""
    if isinstance(value, list):
        return [older(item, format) for item in value]
    if not isinstance(value, dict):
        return value
    newer = [key for key in value if key.endswith("masks") or key.startswith("slot_")]
    kept = (key for key in value if format > 1 or key not in newer)
    return {key: format if key == "format" else older(value[key], format) for key in kept}
