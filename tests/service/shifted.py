"""`cfdp`, with a service whose clock the test sets, and whose solver may meet with a fault.

The file `../offset` holds the seconds by which the clock is ahead. The file `fault` holds a fault
of tests.support.faulty, or "pause:publishing"; the next solver takes it, and removes the file.
"""

import functools
import sys
import time
from pathlib import Path

from cfdp.notary.service import connections, daemon, meeting, solver


def clock():
    return time.time() + float(Path("../offset").read_text())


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
    solver.main()


if __name__ == "__main__":
    if sys.argv[1:] == ["solver"]:
        solve()
    from cfdp.cli.main import main

    meeting.COMMAND = [sys.executable, "-m", "tests.service.shifted", "solver"]
    daemon.serve = functools.partial(daemon.serve, clock=clock)
    if Path("impatient").exists():
        connections.PATIENCE, connections.MOST = 3, 8
    main()
