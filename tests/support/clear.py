"""The whole circuit on the clear engine, from an instance to a solution."""

from dataclasses import dataclass, field

from audit.formats.call import Terms
from audit.formats.settlement import Account
from cfdp.circuit.output import Outcome, solve
from cfdp.engine.clear import ClearEngine
from cfdp.haulier.plan import read_schedule
from cfdp.haulier.submission.own_plan import with_own_plans
from cfdp.haulier.submission.rows import encode
from cfdp.organiser.calling import Options
from cfdp.organiser.fitting import prepare
from cfdp.sandbox.checking import Solution, check_solution
from cfdp.sandbox.solution import assemble, settlement
from tests.support import dispatcher

PAPER = Options(strategy="paper")
PACKED = Options()
TOURS = Options(strategy="tours", effort=2)


@dataclass
class ClearRun:
    terms: Terms
    inputs: list
    outcome: Outcome
    rounds: list
    schedules: dict
    solution: dict
    stages: list = field(default_factory=list)
    own_plans: dict = field(default_factory=dict)


def solve_clear(instance, options=PACKED, engine=None, terms=None, seed=0):
    """`seed` fixes the own plans, and without an `engine` the shuffle. None draws both anew."""
    prepared, engine = prepare(instance, options), engine or ClearEngine(seed)
    terms, whole, names = terms or prepared.terms, prepared.instance, instance.hauliers
    encoded = [encode(terms, whole.of(name), index, whole) for index, name in enumerate(names)]
    encoded, alone = with_own_plans(terms, encoded, seed)
    inputs = [own.input for own in encoded]
    outcome = engine.compute(solve(terms, inputs))
    schedules = {
        name: read_schedule(terms, own.memo, rows, names)
        for name, own, rows in zip(names, encoded, outcome.outputs, strict=True)
    }
    own = zip(names, encoded, alone, strict=False)
    own_plans = {name: read_schedule(terms, part.memo, rows) for name, part, rows in own}
    stages = engine.stages
    placed = [stage.counts.get("placed", 0) for stage in stages if stage.phase == "insert"]
    loaded = placed or [ended.loaded for ended in engine.rounds]
    solution = assemble(whole, terms.settings, schedules, loaded, prepared.loads)
    if terms.settings.rate:
        accounts = [Account(*rows.account[0].tolist()) for rows in outcome.outputs]
        solution |= settlement(terms, dict(zip(names, accounts, strict=True)), len(outcome.leaves))
    return ClearRun(terms, inputs, outcome, engine.rounds, schedules, solution, stages, own_plans)


def faults(instance, solution):
    return check_solution(instance, Solution.model_validate(solution))


def objections(instance, options, solution):
    """What the independent dispatcher finds wrong with a `tours` solution and its settlement."""
    day = dispatcher.day_of(instance)
    found = dispatcher.objections(
        day, solution, options.handling_minutes, options.unloading_minutes
    )
    return found or (
        dispatcher.money_objections(day, solution, options.rate) if options.rate else []
    )
