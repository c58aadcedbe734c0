"""`cfdp` as a node that lies about what it got or stores: `python -m tests.node.liar LIE ...`."""

import sys
from dataclasses import replace

from cfdp.cli.main import main
from cfdp.notary.node import admission, delivery, inbox
from cfdp.notary.node.holding import Holding
from cfdp.notary.node.scribe import Scribe


def store_wrong_shares(*, with_right_tags):
    """If it learned the seed before it had to commit, it could fit its masks to any shares."""
    of, tags, right = Holding.of, Holding.tags, []
    sign, draw, signed = Scribe.sign, delivery._seed, []

    async def signing(self, kind, **fields):
        signed.append(await sign(self, kind, **fields))
        return signed[-1]

    def drawing():
        assert signed[-1].kind == "commitments"
        return draw()

    Scribe.sign, delivery._seed = signing, drawing

    def wrongly(about, inputs, outcome, *more):
        right.append(of(about, inputs, outcome, *more))
        outputs = [replace(own, carried=own.carried + 1) for own in outcome.outputs]
        leaves = {"leaves": outcome.leaves + 1, "slot_leaves": outcome.slot_leaves + 1}
        return of(about, inputs, replace(outcome, outputs=outputs, **leaves), *more)

    Holding.of = wrongly
    if with_right_tags:
        Holding.tags = lambda _, seed: tags(right[0], seed)


def commit_to_no_output():
    share = delivery.share

    def short(peers, own):
        return share(peers, own.model_copy(update={"outputs": []}))

    delivery.share = short


def send_other_outputs():
    sealed = delivery._sealed

    def other(notary, scribe, card, parcel):
        shares = parcel.shares.model_copy(update={"owned": bytes(len(parcel.shares.owned))})
        return sealed(notary, scribe, card, parcel.model_copy(update={"shares": shares}))

    delivery._sealed = other


def shut_out_hauliers():
    """It spoils every file that it passes on, and says that it cannot open Bert's parcel."""
    read, open_parcel = inbox.read_inbox, admission._open
    inbox.read_inbox = lambda *given: {name: data[:-9] for name, data in read(*given).items()}
    admission._open = lambda *given: None if given[-1].haulier else open_parcel(*given)


LIES = {
    "commitment": lambda: store_wrong_shares(with_right_tags=True),
    "tags": lambda: store_wrong_shares(with_right_tags=False),
    "short": commit_to_no_output,
    "output": send_other_outputs,
    "admission": shut_out_hauliers,
}

if __name__ == "__main__":
    LIES[sys.argv.pop(1)]()
    main()
