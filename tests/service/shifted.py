"""`cfdp`, with a service whose clock the test sets, and whose solver may meet with a fault.

The file `../offset` holds the seconds by which the clock is ahead. The file `fault` holds a fault
of tests.support.faulty, or "pause:publishing"; the next solver takes it, and removes the file. A
file `mishap` holds one of tests.support.mishaps, and stays. One named `offset` in the notary's own
folder puts its clock further ahead.
"""

import functools
import os
import sys
import time
from pathlib import Path

from cfdp.notary.service import connections, daemon, meeting, solver, watch


def clock():
    offsets = (path for path in (Path("../offset"), Path("offset")) if path.exists())
    return time.time() + sum(float(path.read_text()) for path in offsets)


def pause_before_the_transcript():
    from audit.system import files

    write = files.write

    def writing(path, data, **options):
        if path.suffix == ".jsonl" and b"cfdp.end" in data and not path.exists():
            Path("paused").touch()
            time.sleep(100)
        write(path, data, **options)

    files.write = writing


def solve():
    if (path := Path("fault")).exists():
        from tests.support import faulty

        action, moment = path.read_text().split(":")
        path.unlink()
        if moment == "publishing":
            pause_before_the_transcript()
        else:
            faulty.install(action, moment)
    if (path := Path("mishap")).exists():
        from tests.support import mishaps

        mishaps.install(path.read_text(), service=os.getppid())
    solver.main()


if __name__ == "__main__":
    if sys.argv[1:] == ["solver"]:
        solve()
    from cfdp.cli.main import main

    meeting.COMMAND = [sys.executable, "-m", "tests.service.shifted", "solver"]
    daemon.serve = functools.partial(daemon.serve, clock=clock)
    if Path("watchful").exists():
        watch.IDLE = watch.AGAIN = 0.3
    if Path("impatient").exists():
        connections.PATIENCE, connections.MOST = 3, 8
    main()
