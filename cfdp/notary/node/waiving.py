"""When a node gives a call up for good. audit.formats.waiver says what that proves."""

from audit.crypto.envelope import Envelope
from audit.formats.waiver import REASONS, Reason, Waiver
from cfdp.engine.failure import Failure
from cfdp.notary.node.job import Job, NoPlan
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import abort


def may_draw(notary: Notary, job: Job, committee: tuple[int, ...]) -> bool:
    """Only an attempt that opened the slots counts, and every committee gets one."""
    draws = notary.store.draws(job.call.digest)
    return not job.attempts or len(draws) < job.attempts or committee not in draws


def reason_to_waive(notary: Notary, job: Job) -> Reason | None:
    """While there is one, the node joins no attempt."""
    network, waivers = notary.network, notary.waivers(job.call.digest)
    if notary.index in waivers.signed or len(waivers.signed) > len(network.nodes) - network.quorum:
        return waivers.reason
    if not any(may_draw(notary, job, own) for own in network.committees if notary.index in own):
        return "attempts"
    return "deadline" if job.overdue() else None


def waive(notary: Notary, run: str, reason: Reason) -> bool:
    """Sign a waiver, unless an attempt that this node is in has finished, or still can."""
    store = notary.store
    store.lock()
    if store.finished(run) or store.promised_end(run):
        return False
    attempt = store.open_attempt()
    inside = attempt and attempt.run == run and store.last_line(attempt.number)
    if inside and not abort(notary, Failure("restarted", None), even_if_stored=True):
        return False
    waiver = Waiver(network=notary.network.id, run=run, reason=reason)
    notary.take_waivers(run, [Envelope.sign(waiver, notary.identity)])
    return True


def given_up(reason: Reason) -> NoPlan:
    return NoPlan(
        f"the call is given up: {REASONS[reason]}\n"
        "this node will never help to plan it; the hauliers keep to their own plans"
    )
