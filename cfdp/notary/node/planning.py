"""From the opened parcels to the committed shares: the part of a run that a witness repeats.

So it touches no key of the notary's, no disk and no clock, and takes its chance from `Peers.draw`.
"""

from collections.abc import Callable

from audit.formats.call import Call
from audit.formats.records import Round, Stage
from audit.system.text import counted
from cfdp.circuit import estimate
from cfdp.circuit.gates import RoundEnded, StageEnded
from cfdp.circuit.output import solve
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.peers import Peers
from cfdp.engine.secure import SecureEngine
from cfdp.notary.node.admission import Received, admit_submissions
from cfdp.notary.node.delivery import commit
from cfdp.notary.node.holding import Holding
from cfdp.notary.node.reporter import Reporter
from cfdp.notary.node.scribe import Signer

ENGINES = {"active": ActiveEngine, "passive": SecureEngine}


async def plan(
    peers: Peers,
    engine: SecureEngine,
    scribe: Signer,
    call: Call,
    received: Received,
    reporter: Reporter,
    tell: Callable[[str], None] = lambda _: None,
    ended: Callable[[str], None] = lambda _: None,
) -> Holding:
    """`ended` hears the name of each phase."""
    admitted, admission = await admit_submissions(peers, engine, scribe, call, received)
    for refusal in admission.refusals:
        who = "unknown" if refusal.haulier is None else call.hauliers[refusal.haulier].name
        tell(f"Refused file {refusal.file[:12]} ({who}): {refusal.explain(peers.network)}")
    ended("admission")
    inputs = [entry.input for entry in admitted]
    orders = sum(len(i.orders) for i in inputs)
    tell(f"Planning {counted(orders, 'order')} of {counted(len(inputs), 'haulier')}")
    if text := estimate.warning(call, orders, sum(len(i.trucks) for i in inputs)):
        tell(text)
    reporter.planning(orders)

    async def record(step: RoundEnded | StageEnded) -> None:
        if isinstance(step, RoundEnded):
            await scribe.sign(
                Round, batch=step.batch, loaded=step.loaded, empty_drives=step.empty_drives
            )
            ended("loading" if step.loaded else "empty drives")
        elif step.phase:  # Without one it tells only of progress.
            await scribe.sign(Stage, phase=step.phase, counts=step.counts)
            ended(step.phase)
        reporter.hear(step)

    outcome = await engine.run(solve(call, inputs), record)
    reporter.delivering()
    ended("output")
    return await commit(peers, scribe, call, admitted, outcome, engine)
