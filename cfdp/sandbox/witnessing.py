"""The witnesses of a local run. They ask for different nodes, in a random order."""

import contextlib
import itertools
import random
from pathlib import Path

from audit.crypto.keyfile import load_identity
from audit.errors import Error
from audit.formats.transcript import Transcript
from audit.system import files
from cfdp.notary.node import showing
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.progress import Progress, Step
from cfdp.sandbox.pool import Pool
from cfdp.witness.attesting import Witness


def witness_all(pool: Pool, run: Transcript, out: Path, progress: Progress) -> None:
    order = itertools.cycle(random.SystemRandom().sample(run.committee, len(run.committee)))
    with contextlib.ExitStack() as stack:
        notaries = [
            stack.enter_context(Notary.open(home, load_identity(home, "notary"), pool.network))
            for home in pool.cluster.homes
        ]
        for done, (home, identity) in enumerate(pool.witnesses.items()):
            witness, node, doing = Witness(home, identity), next(order), identity.card.name

            def told(step: Step, done: int = done, doing: str = doing) -> None:
                share = (done + step.share) / len(pool.witnesses)
                progress(Step(f"{doing} checks a node's view", share))

            asked = witness.ask(run, node, random=True)
            for notary in notaries:
                asked = showing.countersign(notary, asked.signed)
            files.write(view := home / "view", showing.view(notaries[node], asked.signed))
            found = witness.examine(asked, view, told)
            view.unlink()
            if found.outcome != "passed":
                raise Error(f"the view of {asked.notary.name} fails: {found.finding}")
            witness.publish(asked, found, out)
