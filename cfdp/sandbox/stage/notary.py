"""One notary of the stage, in a process of its own: the real service, on a clock that can jump.

Each line of standard input says how many seconds the clock is ahead. When that input closes the
process ends, so it never outlives its stage. A cut-off is a promise, so no real clock may jump.
"""

import os
import sys
import threading
import time
from pathlib import Path

from audit.crypto.keyfile import load_identity
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.notary.service.daemon import Setup, serve


class Clock:
    ahead = 0.0

    def __call__(self) -> float:
        return time.time() + self.ahead

    def follow_stage(self) -> None:
        for line in sys.stdin:
            self.ahead = float(line)
        os._exit(0)


def main() -> None:
    home, network_file, call_file = map(Path, sys.argv[1:])
    network, clock = Network.trusted(network_file), Clock()
    call = Call.of_network(call_file, network, template=True)
    threading.Thread(target=clock.follow_stage, daemon=True).start()
    serve(Setup(home, load_identity(home, "notary"), network, call), clock)
    os._exit(0)  # The other thread is still reading.


if __name__ == "__main__":
    main()
