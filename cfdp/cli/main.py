"""The entry point of `cfdp`."""

import atexit
import gc

from audit.system import terminal
from cfdp.cli.arguments import Command
from cfdp.cli.commands import (
    checking,
    disputes,
    haulier,
    notary,
    organiser,
    plan,
    remote,
    sandbox,
    serving,
    setup,
    succession,
    witnessing,
)
from cfdp.cli.groups import grouped

app = terminal.application(
    "cfdp",
    "Private freight pooling that anyone can audit. To see it work, type: cfdp demo",
)
for command in (
    *(sandbox.demo, sandbox.solve, sandbox.simulate, checking.check),
    *(organiser.trial, organiser.map, setup.keygen, setup.network, setup.call),
    *(remote.desk, remote.send, remote.fetch),
    *(haulier.in_house, haulier.submit, plan.plan, plan.settle, witnessing.witness),
):
    app.command(cls=Command)(grouped(command))
for served in (serving.serve, serving.change, serving.move, serving.complaints, serving.decide):
    notary.app.command()(served)
for answering in (witnessing.countersign, witnessing.view):
    notary.app.command()(answering)
app.add_typer(notary.app, name="node")
app.add_typer(disputes.app, name="dispute")
app.add_typer(succession.app, name="succession")


def main() -> None:
    atexit.register(gc.freeze)  # Collecting all that was imported only delays the exit.
    terminal.run(app)
