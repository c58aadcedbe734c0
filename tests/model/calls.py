"""One call, from its attempts to its result, with one notary that signs anything.

With a spare, `ballots` has shown that each run gets one close, so that is a single step here.
Without one, each node may abort by itself, and signs the end by itself.

A result is "no plan" with enough waivers, or an attempt whose end counts, or whose outputs t + 1
nodes have handed out. And if the liar falls silent before any honest notary has waived, the others
must be able to get a plan by themselves.
"""

import itertools

RULES = {
    "after": "6: an attempt begins only after the one before is aborted",
    "stored": "6: an end needs the whole committee's outputs",
    "withheld": "6: outputs are withheld until the end counts",
    "outside": "7: a notary waives only outside an attempt that can finish",
    "binding": "7: having waived, it joins no attempt",
    "majority": "7: no plan needs a majority's waivers",
    "once": "with no spare, one end for a call",
}


class Calls:
    """A state is a set of facts. The liar's are all there from the start, and so are left out."""

    start = frozenset()

    def __init__(self, nodes, liar, dropped=None, *, most=3, live=None):
        self.most, self.live = most, nodes > 3 if live is None else live
        self.nodes, self.honest, self.dropped = nodes, set(range(nodes)) - {liar}, dropped
        self.committees = list(itertools.combinations(range(nodes), 3))

    def key(self, state):
        return state

    def needs(self, rule, holds):
        return holds or rule == self.dropped

    def moves(self, state):
        for fact in self.possible(state):
            if fact not in state and (fact[0] != "begins" or fact[1] < self.most):
                yield " ".join(map(str, fact)), state | {fact}

    def possible(self, state):
        begun = self.attempts(state)
        for number, members in begun.items():
            yield from self.within(state, number, members)
        last, ended = len(begun) - 1, {fact[1] for fact in state if fact[0] == "signs the end"}
        for committee in self.committees:
            members = self.honest & set(committee)
            closed = not begun or all(self.is_aborted(state, node, last) for node in members)
            free = not any(("waives", node) in state for node in members)
            if (
                self.needs("after", closed)
                and self.needs("binding", free)
                and self.needs("once", not ended)
            ):
                yield "begins", last + 1, committee
        for node in self.honest:
            over = all(self.is_aborted(state, node, n) for n in begun if node in begun[n])
            if self.needs("outside", over) and self.needs("once", node not in ended):
                yield "waives", node

    def within(self, state, number, members):
        stored = all(("stores", node, number) in state for node in members)
        closed = ("is aborted", number) in state or self.counts(state, number)
        if self.nodes > 3 and not closed:
            yield "is aborted", number
            if self.needs("stored", stored):
                yield "ends", number
        for node in members:
            if not self.is_aborted(state, node, number):
                yield "stores", node, number
                if self.nodes == 3 and self.needs("stored", stored):
                    yield "signs the end", node, number
            if self.nodes == 3:  # The liar's abort is always to be had.
                yield "aborts", node, number
            if ("stores", node, number) in state and self.dropped == "withheld":
                yield "hands out", node, number

    def attempts(self, state):
        return {f[1]: self.honest & set(f[2]) for f in sorted(f for f in state if f[0] == "begins")}

    def is_aborted(self, state, node, number):
        return ("is aborted", number) in state or ("aborts", node, number) in state

    def counts(self, state, number):
        signed = all(("signs the end", node, number) in state for node in self.honest)
        return signed or ("ends", number) in state

    def flaw(self, state):
        results = set()
        for number, members in self.attempts(state).items():
            if self.counts(state, number):
                if sum(("stores", node, number) in state for node in members) < 2:
                    return "a plan that cannot be opened without the liar"
                results.add(number)
            results |= {number for node in members if ("hands out", node, number) in state}
        waivers = 1 + sum(("waives", node) in state for node in self.honest)
        if waivers >= self.nodes - 1 - (self.dropped == "majority"):
            results.add("no plan")
        if len(results) > 1:
            return "two results for one call"
        lost = self.live and not results and waivers == 1 and not self.gets_a_plan(state)
        return "a lost day" if lost else None

    def gets_a_plan(self, state):
        """They abort what is open, and then the committee without the silent one has its turn."""
        number = len(self.attempts(state))
        steps = [("is aborted", number - 1)] * bool(number)
        steps += [("begins", number, tuple(sorted(self.honest)))]
        for fact in (*steps, *(("stores", node, number) for node in self.honest), ("ends", number)):
            if fact not in state and fact not in self.possible(state):
                return False
            state |= {fact}
        return True
