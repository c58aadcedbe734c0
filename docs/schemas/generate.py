"""Write a JSON Schema for every kind of document into this folder: `make schemas`."""

import json
from pathlib import Path
from typing import Any

from audit.crypto.envelope import Envelope
from audit.crypto.keyfile import KeyFile
from audit.crypto.keys import Card
from audit.encoding.documents import Document, Model
from audit.formats import dispute, evidence, parcels, records, service, submission
from audit.formats.attestation import Attestation, ViewRequest
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.programme import Programme
from audit.formats.receipt import Receipt
from audit.formats.succession import Succession
from audit.formats.views import TapeHead, View
from audit.formats.vote import Vote
from audit.formats.waiver import Waiver
from cfdp.haulier.client.disputes import Subject
from cfdp.haulier.client.habits import Habits
from cfdp.haulier.plan import Plan
from cfdp.haulier.submission.rows import Memo
from cfdp.tables.roads.stored import MapFile

DOCUMENTS: list[type[Document]] = [
    *(KeyFile, Card, Network, Call, Memo, Plan, MapFile),
    *(submission.Header, submission.Body, parcels.InputParcel, parcels.OutputParcel),
    parcels.AccountsParcel,
    *records.RECORDS,
    *(evidence.Leaf, evidence.SlotLeaf, evidence.Evidence, evidence.Output, evidence.Release),
    *(dispute.Complaint, dispute.Answer, dispute.Decision, dispute.Reveal),
    *(Receipt, Succession, service.Ticket, service.Health, service.Progress),
    *(service.Lineage, service.Problem, Habits, Subject),
    *(Vote, Waiver, service.Standing, service.Roster, Programme),
    *(Attestation, ViewRequest, View, TapeHead),
]


def schemas() -> dict[str, dict[str, Any]]:
    models: dict[str, type[Model]] = {document.kind_name(): document for document in DOCUMENTS}
    models["envelope"] = Envelope
    return {name: _complete(model.model_json_schema()) for name, model in models.items()}


def _complete(schema: dict[str, Any]) -> dict[str, Any]:
    """A stored document spells out every field, but for those that are left out while off."""
    for part in (schema, *schema.get("$defs", {}).values()):
        part["required"] = [
            name
            for name, own in part["properties"].items()
            if not {"since", "optional"} & own.keys()
        ]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


if __name__ == "__main__":
    for name, schema in schemas().items():
        Path(__file__).with_name(f"{name}.json").write_text(json.dumps(schema, indent=1) + "\n")
