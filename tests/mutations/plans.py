"""What holds the pool to the own plans, and keeps its totals from telling more."""

from tests.mutations.mutation import Mutation
from tests.mutations.stored import FORGERY

TOURS, OWN = "cfdp/circuit/tours/", "tests/circuit/tours/test_own_plans.py::"
PLANS, PROBING = "tests/circuit/tours/test_plans.py::", "tests/circuit/tours/test_probing.py::"


def unchecked(fault, old, new, file="own_plans.py"):
    test = f"{OWN}test_a_hostile_own_plan_is_refused[{fault}]"
    return Mutation(f"own plan: {fault}", TOURS + file, old, new, test)


PLANNING = [
    unchecked("too full", 'over("capacity", "volume"', 'over("capacity", "pickup"'),
    unchecked("too heavy", "if settings.weight_units:", "if False:"),
    unchecked("a class that it does not take", '1 - rows["classes"]', '0 * rows["classes"]'),
    unchecked("no equipment", "if settings.equipment:", "if False:"),
    unchecked("late to load", '1 - times["sound"], ', ""),
    unchecked("no time for a break", "breaks=True", "breaks=False"),
    unchecked(
        "too long at the wheel",
        'legs["limit"] - await driven',
        'legs["limit"] - 0 * await driven',
        "timing.py",
    ),
    unchecked("a window that closes first", '1 - orders["viable"], ', ""),
    unchecked("unloaded before loaded", "1 - ordered[:, None], ", ""),
    unchecked("unloaded by another truck", ", loaded - unloaded", ""),
    unchecked("two stops in one row", "return [np.ones(1", "return [np.zeros(1"),
    unchecked("no road to it", ' - rows["island"]', " * 0"),
    unchecked("a truck that cannot get home", '1 - rows["able"], ', ""),
    Mutation(
        "own plan: mixed classes",
        f"{TOURS}own_plans.py",
        "aboard.sum(axis=1, keepdims=True) - aboard",
        "0 * aboard",
        f"{OWN}test_nor_may_an_own_plan_mix_classes",
    ),
    Mutation(
        "own plans are not the start",
        f"{TOURS}planner.py",
        "made = Plan(own, starts.rows, left[0])",
        "pass",
        f"{OWN}test_where_the_first_insertion_loses_an_order_the_own_plans_are_the_start",
    ),
    Mutation(
        "own plans are not the result",
        f"{TOURS}accounts.py",
        "await Times(same, no_longer)",
        "0 * same",
        f"{OWN}test_a_haulier_that_exchanges_nothing_drives_its_own_plan_if_that_is_shorter",
    ),
    Mutation(
        "own plans: a replay takes any",
        "verifier/replay/rules2/own_plans.py",
        "if tour.stops and not (",
        "if False and not (",
        f"{FORGERY}[an_own_plan_that_unloads_before_it_loads]",
    ),
    Mutation(
        "plans: orders that no truck holds enter",
        f"{TOURS}planner.py",
        'await Times(largest.pop("able"), orders["viable"])',
        'orders["viable"] + 0 * largest.pop("able")',
        f"{PROBING}test_oversize_orders_change_no_record_however_many_they_are",
    ),
    Mutation(
        "plans: sizes are not rounded",
        f"{TOURS}log.py",
        "if step > 1:",
        "if False:",
        f"{PROBING}test_sizes_are_opened_only_in_steps",
    ),
    Mutation(
        "plans: a round is not checked",
        f"{TOURS}passes.py",
        "if checking:",
        "if False:",
        f"{PLANS}test_a_window_that_leaves_room_for_just_the_break_is_kept[344-True]",
    ),
    Mutation(
        "plans: a trial's breaks are not checked",
        f"{TOURS}judging.py",
        "breaks=True",
        "breaks=False",
        f"{PLANS}test_no_trial_stands_without_its_break",
    ),
    Mutation(
        "plans: the first pass rounds to the nearest tick",
        f"{TOURS}rules.py",
        "if self.cautious:",
        "if False:",
        f"{PLANS}test_the_first_pass_needs_no_check_as_it_rounds_against_the_tour",
    ),
    Mutation(
        "plans: a trial goes on with times out of range",
        f"{TOURS}trials.py",
        "[enough[..., None], sound, ",
        "[enough[..., None], ",
        f"{PLANS}test_a_trial_fails_if_a_tour_is_late_without_the_stops_that_it_took_out",
    ),
]
