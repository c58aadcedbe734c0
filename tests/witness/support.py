"""Witnessing a deployment's run with the file commands."""

import json

from cfdp.cli.main import app
from tests.service.test_days import ran
from tests.support.commands import invoke
from verifier.cli import app as verifier


def words(d, witness):
    [transcript] = sorted(d.outboxes[0].glob("transcripts/*"))[-1:]
    own = ["--home", d.folder / f"W{witness}", "--network", d.network_file]
    return ["witness", *own, "--transcript", transcript, "--out", d.folder / "attestations"]


def request(d, witness, node, countersigners=None):
    ran(app, *words(d, witness), "--node", f"N{node}")
    [path] = sorted(d.folder.glob(f"attestations/*-w{witness}-*.request"))[-1:]
    for notary in range(len(d.nodes)) if countersigners is None else countersigners:
        ran(app, "node", "countersign", path, *d.notary_options(notary))
    return path


def view(d, witness, node):
    path = request(d, witness, node)
    out = d.folder / f"{path.stem}.view"
    ran(app, "node", "view", path, *d.notary_options(node), "--out", out)
    return out


def examine(d, witness, path):
    return invoke(app, *words(d, witness), "--view", path)


def verdict(d, *more):
    given = ["--network", d.network_file, "--attestations", d.folder / "attestations", *more]
    return json.loads(invoke(verifier, "transcript", d.outboxes[0], *given, "--json").out)
