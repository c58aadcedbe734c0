"""Ways in which all nodes together falsify a run that passes every check of the engine."""

from dataclasses import replace

import numpy as np

from audit.formats.layout import truck_layout
from cfdp.circuit import output
from cfdp.circuit.tours import accounts
from cfdp.engine.adapter import Party
from cfdp.notary.node import delivery, planning, recording


def skip_the_shuffle():
    Party.permutation = lambda _party, _members, _label, size: np.arange(size)


def shrink_a_rivals_truck():
    solve = planning.solve

    def shrunk(call, inputs):
        trucks = inputs[1].trucks.copy()
        truck_layout(call).blocks(trucks)["capacity"][:] = 0
        return solve(call, [inputs[0], replace(inputs[1], trucks=trucks)])

    planning.solve = shrunk


def change_one_comparison():
    """The pool's tours count as no shorter than the own plans."""
    compare = accounts.sum_not_negative

    async def always(*given):
        return np.ones_like(await compare(*given))

    accounts.sum_not_negative = always


def shift_a_km_alone():
    settled = accounts.settled

    async def shifted(*given):
        books, totals = await settled(*given)
        return books + np.array([[0, 1, 1], [0, -1, -1]]), totals

    accounts.settled = shifted


def swap_two_outputs():
    commit = planning.commit

    def swapped(peers, scribe, call, admitted, outcome, engine):
        outcome = replace(outcome, outputs=outcome.outputs[::-1])
        return commit(peers, scribe, call, admitted, outcome, engine)

    planning.commit = swapped


def use_other_keys():
    """The tape holds the keys that were used, and the record those that were dealt."""
    key, digest, dealt = Party.key, recording.key_digest, {}

    def known(party, members):
        dealt["+".join(map(str, members))] = key(party, members)
        return bytes(16)

    Party.key = known
    recording.key_digest = lambda name, used: digest(name, dealt.get(name, used))


def use_other_keys_and_hide_them():
    """The tape and the record both hold the keys that were dealt."""
    key = Party.key

    def permutation(party, *given, permute=Party.permutation):
        Party.key = lambda *_: bytes(16)
        try:
            return permute(party, *given)
        finally:
            Party.key = key

    Party.permutation = permutation


def spoil_the_outputs_alone():
    """For one node, under passive security."""
    fresh = output._fresh
    output._fresh = lambda shares: fresh(shares + 1)


def put_other_counts_on_record():
    """They compute rightly, and sign that the hauliers' slots lie otherwise."""
    sign = delivery._sign_tally

    def reordered(scribe, call, outcome):
        slots = outcome.order_slots
        return sign(scribe, call, replace(outcome, order_slots=slots[1:] + slots[:1]))

    delivery._sign_tally = reordered
