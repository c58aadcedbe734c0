"""From the nodes' sealed outputs to clear values, for a haulier or a treasurer.

An output is good if its node signed it, committed to it, and recorded its tags. Any t + 1
good ones give the same values. A run of format 1 has no tags, so there all must agree.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from audit import limits
from audit.checks import Check
from audit.crypto import shamir
from audit.crypto.envelope import Envelope
from audit.crypto.field import Array
from audit.crypto.keys import Identity, context
from audit.errors import CheckFailed, Error, InputError, require, within
from audit.formats.evidence import Output
from audit.formats.parcels import AccountShares
from audit.formats.tags import has_tags
from audit.formats.transcript import Transcript
from audit.system import files
from audit.system.text import visible
from cfdp.freight import Notify

# From a node's number and what it sealed to its shares. It raises Error unless they are good.
Reader = Callable[[int, bytes], Sequence[Array]]


def open_outputs(
    recipient: Identity, transcript: Transcript, paths: list[Path], read: Reader, notify: Notify
) -> list[Array]:
    """`paths` are the nodes' outputs, or folders that hold them."""
    network, start = transcript.network, transcript.start
    shares: dict[int, Sequence[Array]] = {}
    bad: dict[int, str] = {}
    damaged: list[str] = []
    for node, output in _addressed(recipient, transcript, paths, damaged):
        blame = f"the output of {network.nodes[node].name}"
        info = context("output", start.run, start.attempt, node)
        try:
            shares[node] = read(node, recipient.unseal(output.sealed, info))
        except (IndexError, ValueError):
            bad[node] = f"{blame} does not match the tally"
        except Error as error:
            bad[node] = f"{blame}: {error.detail if isinstance(error, CheckFailed) else error}"
    missing = [network.nodes[n].name for n in transcript.committee if n not in shares | bad]
    faults = [*bad.values(), *(damaged if missing else ())]
    needed = len(network.nodes) if start.format == 1 else network.threshold + 1
    if len(shares) < needed:
        lacking = [f"your output from {' and '.join(missing)} is missing"] if missing else []
        count = f"{needed} good outputs are needed, and there are {len(shares)}"
        detail = "\n".join([*lacking, *faults, count])
        raise CheckFailed(Check.OUTPUT_SHARES, detail) if faults else InputError(detail)
    for fault in faults:
        notify(f"Warning: {fault}. It was set aside; the other outputs are good, and suffice.")
    try:
        return [
            shamir.reconstruct(dict(zip(shares, part, strict=True)), network.threshold)
            for part in zip(*shares.values(), strict=True)
        ]
    except shamir.Inconsistent:
        raise CheckFailed(Check.OUTPUT_SHARES, "the nodes' outputs contradict each other") from None


def _addressed(
    recipient: Identity, transcript: Transcript, paths: list[Path], damaged: list[str]
) -> Iterator[tuple[int, Output]]:
    """A damaged file may be another's, so it is only noted."""
    nodes, start = transcript.network.nodes, transcript.start
    wanted = (start.run, start.attempt, recipient.card.signing_key)
    for path in files.expand(paths, "*.output"):
        if path.suffix == ".jsonl":
            continue
        try:
            with within(visible(path)):
                output, node = Envelope.read(path, limits.SHARES_BYTES).open_single(nodes, Output)
        except CheckFailed as failure:
            damaged.append(failure.detail)
            continue
        if (output.run, output.attempt, output.recipient) == wanted:
            yield node, output


def account_shares(
    account: AccountShares | None, place: int, node: int, transcript: Transcript
) -> Array:
    """One node's shares of the account of the haulier at `place`, if they are good."""
    committed = transcript.commitment(node, Check.OUTPUT_SHARES).accounts[place]
    if account is None or account.digest != committed:
        raise CheckFailed(Check.OUTPUT_SHARES, "an account is not the one that it committed to")
    tagged = has_tags(transcript, node, "accounts", place, [account.tagged])
    require(tagged, Check.OUTPUT_SHARES, "its shares of an account are wrong: they lack their tags")
    return account.array(transcript.call)
