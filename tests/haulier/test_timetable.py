"""The timetable of a tour, against trying every placement of its breaks and every departure."""

from itertools import accumulate, combinations, pairwise, product
from math import ceil, inf
from random import Random

import pytest

from cfdp.haulier.plan.timetable import Leg, best_timing

STEP = 45  # All times are multiples of it, so the best timetable's are too.


def random_tour(random):
    legs, now = [], 0
    for _ in range(random.randint(1, 6)):
        minutes = STEP * random.choice([0, 0, 0, 1, 2, 3, 4, 5, 7])
        now += minutes + STEP * random.choice([0, 0, 1, 2])
        closes = random.choice([inf, now, now + STEP, now + 3 * STEP])
        legs.append(
            Leg(minutes, not minutes, random.choice([0, now]), closes, STEP * random.randint(0, 1))
        )
        now += legs[-1].stay
    home = STEP * random.randint(0, 5)
    return [*legs, Leg(home, not home, 0, random.choice([inf, now + home + STEP]), 0)]


def begins(legs, leaves, breaks):
    times, now = [], leaves
    for leg, count in zip(legs, breaks, strict=True):
        times.append(max(now + leg.minutes + 45 * count, leg.opens))
        now = times[-1] + leg.stay
    return times if all(t <= leg.closes for t, leg in zip(times, legs, strict=True)) else None


def lawful(places, total):
    few = len(places) == max(0, ceil(total / 270) - 1)
    return few and all(0 <= b - a <= 270 for a, b in pairwise([0, *places, total]))


def placements(legs):
    """How many breaks each leg has, for every lawful way to place them."""
    ways = list(pairwise(accumulate((leg.minutes for leg in legs), initial=0)))
    total = ways[-1][1]
    for places in combinations(range(0, total, STEP), max(0, ceil(total / 270) - 1)):
        if lawful(places, total):
            hosts = [[n for n, (a, b) in enumerate(ways) if a <= at <= b] for at in places]
            yield from (tuple(map(chosen.count, range(len(legs)))) for chosen in product(*hosts))


def rank(legs, leaves, breaks):
    times = begins(legs, leaves, breaks)
    in_town = sum(count for count, leg in zip(breaks, legs, strict=True) if leg.in_town)
    return times and (times[-1], -leaves, times, in_town)


@pytest.mark.parametrize("resting", [True, False])
def test_no_lawful_timetable_is_better(resting):
    random, seen = Random(1), set()
    for legs in (random_tour(random) for _ in range(500)):
        ways = set(placements(legs)) if resting else [(0,) * len(legs)]
        ranks = [rank(legs, leaves, way) for way in ways for leaves in range(0, 40 * STEP, STEP)]
        best, timing = min(filter(None, ranks), default=None), best_timing(legs, 0, resting)
        assert best == (timing and rank(legs, timing.leaves, [*map(len, timing.rests)])), legs
        if timing and resting:
            driven = [0, *accumulate(leg.minutes for leg in legs)]
            places = [driven[n] + at for n, rests in enumerate(timing.rests) for at in rests]
            assert lawful(places, driven[-1])
            assert all(
                driven[n] + at <= driven[n + 1] for n, r in enumerate(timing.rests) for at in r
            )
            seen |= {len(places), "in town" * best[3], "later" * (timing.leaves > 0)}
    assert not resting or seen >= {0, 1, 2, 3, "in town", "later"}


def test_a_break_ends_the_ride_after_which_the_truck_waits():
    legs = [Leg(0, True, 0, 0, 0), Leg(240, False, 400, inf, 0), Leg(180, False, 0, inf, 0)]
    assert best_timing(legs, 0, True) == (0, ((), (240,), ()))


def test_the_truck_leaves_late_to_the_minute():
    legs = [Leg(31, False, 0, 107, 3), Leg(44, False, 500, inf, 0)]
    assert best_timing(legs, 2, False).leaves == 76
