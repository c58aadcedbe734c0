"""One instance, from clear freight to a result folder."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from audit.system import files
from cfdp.haulier.calling import make_call
from cfdp.haulier.in_house import plan_alone
from cfdp.haulier.preparing import Prepared
from cfdp.local.pool import Pool, Run
from cfdp.local.solution import assemble, quality
from cfdp.local.workspace import Workspace


@dataclass(frozen=True)
class Solved:
    pool: Pool
    run: Run
    solution: dict[str, Any]


def solve_in(space: Workspace, prepared: Prepared, arithmetic: str = "int64") -> Solved:
    terms, instance, folder = prepared.terms, prepared.instance, space.folder
    pool = Pool(space.cluster, folder, instance.hauliers)
    call = make_call(pool.network, terms, "Local run")
    pool.begin(call, instance, folder, arithmetic)
    alone = {haulier: plan_alone(terms, instance.of(haulier)) for haulier in instance.hauliers}
    run = pool.finish(call, folder)
    for haulier, plan in run.plans.items():
        plan.save(pool.homes[haulier] / "plan.json", secret=True)
    files.write(folder / "transcript.jsonl", run.transcript.encode())
    solution = assemble(instance, terms.settings, run.plans, run.transcript.loaded, prepared.loads)
    solution |= {"alone": asdict(quality(instance, alone)), "node": asdict(run.cost)}
    text = json.dumps(solution, indent=1, ensure_ascii=False) + "\n"
    files.write(folder / "solution.json", text.encode(), secret=True)
    return Solved(pool, run, solution)
