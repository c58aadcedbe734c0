"""One instance, from clear freight to a result folder."""

import json
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from audit.formats.call import Terms
from audit.formats.settlement import Account
from audit.system import files
from cfdp.haulier.in_house import plan_alone
from cfdp.haulier.plan.export import drivers
from cfdp.haulier.plan.export.page import plan_page
from cfdp.notary.node.progress import Progress, Step
from cfdp.organiser.drafts import draft
from cfdp.organiser.fitting import Prepared
from cfdp.sandbox.pool import Pool, Run
from cfdp.sandbox.solution import assemble, quality, settlement
from cfdp.sandbox.workspace import Workspace

PAGE = "plan.html"
_OWN_PLANS = 0.15  # of a run's time


@dataclass(frozen=True)
class Solved:
    pool: Pool
    run: Run
    solution: dict[str, Any]


def solve_in(
    space: Workspace,
    prepared: Prepared,
    arithmetic: str = "int64",
    progress: Progress = lambda _: None,
    witnesses: int = 0,
) -> Solved:
    terms, instance, folder = prepared.terms, prepared.instance, space.folder
    settings, several = terms.settings, len(instance.hauliers) > 1
    first = _OWN_PLANS if settings.own_plans else 0

    def own_plans(share: float) -> None:
        progress(Step("Making the hauliers' own plans", first * share))

    if settings.own_plans:
        own_plans(0)
    drafts = draft(terms, instance, instance.hauliers, own_plans)  # While the nodes start.
    progress(Step("Sealing submissions", first))
    pool = Pool(space.cluster, folder, instance.hauliers, witnesses)
    call = pool.call(terms, "Local run")
    space.cluster.progress = lambda step: progress(step.within(first, 1))
    pool.submit(call, drafts, folder, arithmetic)
    alone = drafts.own_plans
    if several and not alone:  # While the nodes work.
        alone = {name: plan_alone(terms, instance.of(name)) for name in instance.hauliers}
    run = pool.finish(call, folder)
    for haulier, plan in run.plans.items():
        plan.save(pool.homes[haulier] / "plan.json", secret=True)
        files.write(pool.homes[haulier] / PAGE, plan_page(plan).encode(), secret=True)
        drivers.write_sheets(plan, pool.homes[haulier] / drivers.FOLDER)
    files.write(folder / "transcript.jsonl", run.transcript.encode())
    solution = assemble(instance, terms.settings, run.plans, run.transcript.loaded, prepared.loads)
    solution |= {
        "alone": asdict(quality(instance, alone if several else run.plans)),
        "node": asdict(run.cost),
    }
    if settings.rate:
        solution |= _money(terms, run, solution["pooled"])
    text = json.dumps(solution, indent=1, ensure_ascii=False) + "\n"
    files.write(folder / "solution.json", text.encode(), secret=True)
    if witnesses:
        from cfdp.sandbox.witnessing import witness_all

        witness_all(pool, run.transcript, folder / "attestations", progress)
    return Solved(pool, run, solution)


def _money(terms: Terms, run: Run, pooled: dict[str, Any]) -> dict[str, Any]:
    """The distance alone is that of the accounts, which cover just the orders that were placed."""
    unit = Fraction(terms.map.distance_unit)
    accounts = {
        haulier: Account(Fraction(s.distance) // unit, Fraction(s.alone_distance) // unit, s.stake)
        for haulier, plan in run.plans.items()
        if (s := plan.statement)
    }
    distance = float(Account.total(accounts.values()).alone_distance * unit)
    same = {key: pooled[key] for key in ("orders", "unassigned")}
    return {
        "alone": dict.fromkeys(pooled) | same | {"distance": distance},
        **settlement(terms, accounts, run.transcript.orders),
    }
