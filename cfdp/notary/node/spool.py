"""Writing gigabytes that will hardly be read again.

Filling the system's cache with them costs a node a seventh of its own time. So they go straight to
the disk, where the system allows that.
"""

import contextlib
import errno
import io
import mmap
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

_BLOCK = 2 << 20


@contextlib.contextmanager
def spooled(path: Path) -> Iterator[Callable[[bytes], None]]:
    """A function that appends to a new secret file. It is whole only if the block ends well."""
    with (
        io.FileIO(path, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file,
        mmap.mmap(-1, _BLOCK) as block,  # A direct write needs memory that begins with a page.
    ):

        def empty() -> None:
            size = block.tell()
            with memoryview(block) as whole, whole[:size] as filled:
                if file.write(filled) != size:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            block.seek(0)

        def write(data: bytes) -> None:
            rest = memoryview(data)
            while rest:
                rest = rest[block.write(rest[: _BLOCK - block.tell()]) :]
                if block.tell() == _BLOCK:
                    empty()

        _bypass_cache(file, True)
        yield write
        _bypass_cache(file, False)  # The rest is no whole block.
        empty()


def _bypass_cache(file: io.FileIO, wanted: bool) -> None:
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):  # Not every file system can.
            fcntl.fcntl(file, fcntl.F_SETFL, os.O_DIRECT * wanted)
