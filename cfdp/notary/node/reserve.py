"""A file that only holds room on the disk. Even opening or erasing a store has to write."""

import contextlib
import os
import shutil
from pathlib import Path

from audit import limits
from audit.system import files

FILE = "reserve"
BYTES = 8 * limits.MIB
TO_OPEN = limits.MIB // 2


def keep(home: Path) -> None:
    """Fill it up, if the disk can spare that. Zeros would take no room on some disks."""
    path = home / FILE
    short = not path.exists() or path.stat().st_size < BYTES
    if short and shutil.disk_usage(home).free > 4 * BYTES:
        files.write(path, os.urandom(BYTES), secret=True, replace=True)


def draw_on(home: Path, wanted: int) -> None:
    """Give up as much of it as the disk lacks of `wanted` free bytes."""
    with contextlib.suppress(OSError):
        if (lacking := wanted - shutil.disk_usage(home).free) > 0:
            os.truncate(home / FILE, max((home / FILE).stat().st_size - lacking, 0))
