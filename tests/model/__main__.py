"""Explore each model with all rules, and then show a counterexample for each rule taken out."""

import sys

from tests.model.ballots import BROKEN, Ballots
from tests.model.calls import RULES, Calls
from tests.model.search import explore

whole = {
    "ballots": Ballots(int(sys.argv[1]) if sys.argv[1:] else 3),
    **{f"a call, {nodes} notaries": Calls(nodes, liar=0) for nodes in (3, 4)},
}
broken = {name: Ballots(**change) for name, change in BROKEN.items()}
broken |= {name: Calls(3 if rule == "once" else 4, 0, rule) for rule, name in RULES.items()}
broken["there is a spare"] = Calls(3, 0, live=True)
right = True
for name, model in (whole | broken).items():
    outcome = explore(model)
    right &= bool(outcome.flaw) == (name in broken)
    lead = f'Without "{name}"' if name in broken else name.capitalize()
    print(f"{lead}: {outcome.flaw or 'no flaw'}, {outcome.states:,} states", flush=True)
    for step in outcome.steps:
        print(f"    {step}")
sys.exit(not right)
