"""The documents in a folder of golden files, and the kinds that there are."""

import base64
import importlib
import json
import pkgutil
from typing import get_args

import jsonschema

import audit.formats
import cfdp.haulier.client
from audit.encoding.documents import Document
from tests.support.commands import ROOT

SCHEMAS = ROOT / "docs" / "schemas"


def models():
    """By kind. The formats and the home folder's modules bring in all others."""
    for package in (audit.formats, cfdp.haulier.client):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    found = Document.__subclasses__()
    for model in found:
        found += model.__subclasses__()
    return {m.kind_name(): m for m in found if not m.model_fields["kind"].is_required()}


def kinds_of(format):
    """Those that a release of that format can write."""
    formats = {kind: get_args(m.model_fields["format"].annotation) for kind, m in models().items()}
    return {kind for kind, own in formats.items() if min(own) <= format}


def documents(folder):
    """Each one with its kind, also those within others and within envelopes."""
    for path in sorted(folder.rglob("*")):
        if path.suffix == ".json" and path.name != "solution.json":
            yield from _within(json.loads(path.read_bytes()))
        elif path.suffix in (".jsonl", ".output", ".submission", ".waiver"):
            for line in path.read_bytes().splitlines():
                yield from _within(json.loads(line))


def _within(value):
    if isinstance(value, dict):
        if "payloadType" in value:
            yield "envelope", value
            yield from _within(json.loads(base64.b64decode(value["payload"])))
        elif "kind" in value and "format" in value:
            yield value["kind"], value
        value = list(value.values())
    for inner in value if isinstance(value, list) else ():
        yield from _within(inner)


def validated(folder):
    """The kinds whose published schema has been checked against a golden document."""
    schemas = {path.stem: json.loads(path.read_bytes()) for path in SCHEMAS.glob("*.json")}
    seen = set()
    for kind, document in documents(folder):
        if kind in schemas:
            jsonschema.Draft202012Validator(schemas[kind]).validate(document)
            seen.add(kind)
    return seen
