"""How four notaries close one run. The honest three follow the product's own `Rules`.

The fourth lies: it has cast every vote that there is, and as a leader it proposes anything to
anyone. So do the honest leaders here, which only adds behaviour. Messages come late, out of order
or never: a notary may act on any votes that exist, and need not act at all.

A crash is one thing that the liar can do. So in each state the fourth falls silent, with any of its
votes known to the rest, and one timely ballot under an honest leader must close the run.
"""

import itertools
from collections import defaultdict

from cfdp.notary.node.council.rules import Rules

CLOSES = ("the end", "an abort")
LIAR, QUORUM = 3, 3


class Ballots:
    """A state has, for each honest notary, the votes that it has sent and those that it recalls."""

    start = ((frozenset(), frozenset()),) * 3

    def __init__(self, ballots=3, rules=Rules, *, durable=True):
        self.ballots, self.rules, self.durable = ballots, rules, durable
        steps = itertools.product(("back", "accept"), range(ballots), CLOSES)
        self.votes = [*steps, *(("sign", 0, close) for close in CLOSES)]

    def key(self, state):
        return frozenset((own, state.count(own)) for own in state)

    def moves(self, state):
        for me, (sent, recalled) in enumerate(state):
            rules = self.view(state, me, self.votes)
            for vote in self.votes:
                if vote not in recalled and may(rules, *vote):
                    act, ballot, close = vote
                    step = f"N{me} {act}s {close}" + f" in ballot {ballot}" * (act != "sign")
                    yield step, changed(state, me, sent | {vote}, recalled | {vote})
            if recalled and not self.durable:
                yield f"N{me} restarts", changed(state, me, sent, frozenset())

    def flaw(self, state):
        signed = {close for sent, _ in state for act, _, close in sent if act == "sign"}
        if len(signed) > 1:
            return "honest notaries sign different closes"
        return None if all(self.closes(state, lies) for lies in self.last_words(state)) else STUCK

    def view(self, state, me, lies):
        votes = defaultdict(set, {vote: {LIAR} for vote in lies})
        for node, (sent, recalled) in enumerate(state):
            for vote in recalled if node == me else sent:
                votes[vote].add(node)
        return self.rules(votes, me, QUORUM)

    def last_words(self, state):
        """The liar's votes that matter. Those that an honest notary acted on were passed on."""
        sent = [vote for own, _ in state for vote in own]
        used = {("back", ballot, close) for act, ballot, close in sent if act == "accept"}
        decisive = [v for v in set(sent) - used if v[0] == "back" and sent.count(v) == QUORUM - 1]
        for count in range(len(decisive) + 1):
            for chosen in itertools.combinations(decisive, count):
                yield [*used, *chosen]

    def closes(self, state, lies):
        """Whether a further ballot gets three signatures, whatever its leader may propose."""
        ballot, forced = self.ballots, self.view(state, 0, lies).to_propose()
        for close in [forced] if forced else CLOSES:
            now = state
            for vote in (("back", ballot, close), ("accept", ballot, close), ("sign", 0, close)):
                if not all(
                    vote in now[n][0] or may(self.view(now, n, lies), *vote) for n in range(3)
                ):
                    return False
                now = tuple((sent | {vote}, recalled | {vote}) for sent, recalled in now)
        return True


STUCK = "the run is never closed"


def may(rules, act, ballot, close):
    return rules.may_sign(close) if act == "sign" else getattr(rules, f"may_{act}")(ballot, close)


def changed(state, me, sent, recalled):
    return (*state[:me], (sent, recalled), *state[me + 1 :])


def without(**replaced):
    return type("Broken", (Rules,), replaced)


def _yes(*_):
    return True


def _any_acceptance(rules, close):
    return not rules.own["sign"] and any(close == own for _, own in rules.own["accept"])


BROKEN = {
    "1: the leader proposes what was backed last": {"rules": without(to_propose=lambda _: None)},
    "2: one proposal in a ballot, in rising order": {"rules": without(is_next=_yes)},
    "2: nothing is accepted from an earlier ballot": {"rules": without(is_current=_yes)},
    "3: acceptance needs 2t + 1 backers": {"rules": without(is_backed=_yes)},
    "4: an acceptance binds": {"rules": without(is_free_for=_yes)},
    "4: a later ballot releases": {"rules": without(is_released=lambda *_: False)},
    "5: a signature needs 2t + 1 acceptances": {"rules": without(may_sign=_any_acceptance)},
    "5: votes reach the disk first": {"durable": False},
}
