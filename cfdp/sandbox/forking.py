"""Several node processes for the price of one start: they part once the imports are done.

Nothing secret may be drawn on import, as all of them would share it.
"""

import gc
import os
import sys
from collections.abc import Sequence

from audit.encoding.documents import Model

assert sys.platform != "win32"


def fork(pipes: Sequence[tuple[int, int]]) -> int:
    """Return in one child for each pair of pipes, which become its standard input and output.

    The result is that pair's place. The parent only waits for its children, and then exits.
    """
    _build(Model)
    gc.freeze()  # A collection would make each child copy all that they share.
    child = next((place for place in range(len(pipes)) if not os.fork()), None)
    if child is not None:
        for standard, pipe in enumerate(pipes[child]):
            os.dup2(pipe, standard)
    for pipe in (end for pair in pipes for end in pair):
        os.close(pipe)
    if child is not None:
        return child
    for _ in pipes:
        os.wait()
    os._exit(0)


def _build(model: type[Model]) -> None:
    """Otherwise each child would build a format's validator on its first use."""
    for kind in model.__subclasses__():
        kind.model_rebuild()
        _build(kind)
