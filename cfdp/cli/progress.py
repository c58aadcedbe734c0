"""Progress on standard error: a bar in a terminal, and a few lines in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich.console import Console

from audit.system.terminal import console, note
from cfdp.notary.node.progress import Forecast, Progress, Step

_LOG_PAUSE = 15.0  # seconds between two lines of one stage


def show_progress() -> contextlib.AbstractContextManager[Progress]:
    """Nothing appears before the first step."""
    screen = console(stderr=True)
    return _bar(screen) if screen.is_interactive else contextlib.nullcontext(Lines(note))


class Lines:
    """A line for each stage, and more for a long one."""

    def __init__(
        self, write: Callable[[str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._write, self._clock, self._forecast = write, clock, Forecast()
        self._stage, self._written = "", 0.0

    def __call__(self, step: Step) -> None:
        now = self._clock()
        left = self._forecast.left(step.share, now)
        if step.stage != self._stage or now - self._written >= _LOG_PAUSE:
            self._stage, self._written = step.stage, now
            self._write(step.line(left))


@contextlib.contextmanager
def _bar(screen: Console) -> Iterator[Progress]:
    """After a failure it stays where the run stopped."""
    from rich import progress as rich
    from rich.table import Column

    bar = rich.Progress(
        rich.SpinnerColumn("line"),
        rich.TextColumn("{task.description:36}", markup=False),
        rich.BarColumn(None, table_column=Column(ratio=1, max_width=40)),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
        rich.TextColumn("{task.fields[left]:17}"),
        console=screen,
        refresh_per_second=5,
        expand=True,
    )
    task, forecast = bar.add_task("", start=False, total=1, left=""), Forecast()

    def show(step: Step) -> None:
        left = forecast.left(step.share, time.monotonic())
        bar.start_task(task)
        bar.update(task, description=step.title, completed=step.share, left=left)
        bar.start()

    try:
        yield show
        bar.update(task, description="Done", completed=1, left="")
    finally:
        if bar.live.is_started:
            bar.stop()
