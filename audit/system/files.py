"""Bounded reads and atomic writes."""

import errno
import hashlib
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from audit import limits
from audit.checks import Check
from audit.errors import InputError, require
from audit.system.text import visible


def read(path: Path, limit: int) -> bytes:
    """The bytes of a regular file of at most `limit` bytes."""
    with opened(path) as (file, size):
        detail = f"the file is larger than the limit of {limit // limits.MIB} MiB"
        require(size <= limit, Check.FILE_LIMITS, detail)
        return file.read(size)


def first_line(path: Path, limit: int) -> bytes:
    with opened(path) as (file, _):
        return file.readline(limit)


def refuse_existing(*paths: Path) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{visible(path)} exists already; move it, or choose another name")


def write(
    path: Path, data: bytes | Iterable[bytes], *, secret: bool = False, replace: bool = False
) -> None:
    """Write the whole file or nothing. A secret is never readable by others, even briefly."""
    if not replace:
        refuse_existing(path)
    partial = path.parent / f".partial-{secrets.token_hex(8)}"
    try:
        created = [folder for folder in path.parents if not folder.exists()]
        path.parent.mkdir(parents=True, exist_ok=True)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        descriptor = os.open(partial, flags, 0o600 if secret else 0o666)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.writelines([data] if isinstance(data, bytes) else data)
                file.flush()
                os.fsync(descriptor)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        for entry in (path, *created):
            _sync_folder(entry.parent)
    except OSError as error:
        raise InputError(f"{visible(path)}: cannot write it: {error.strerror}") from None


def _sync_folder(folder: Path) -> None:
    """A new name survives a power cut only once its folder is on the disk."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and a drop box may not be read.
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):  # It cannot be done here.
            raise
    finally:
        os.close(descriptor)


def expand(paths: list[Path], pattern: str) -> list[Path]:
    """The given files, and those that match `pattern` anywhere below the given folders."""
    found: list[Path] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{visible(path)}: no such file or folder")
        below = sorted(path.rglob(pattern)) if path.is_dir() else []
        found += [p for p in below if not p.name.startswith(".")] if path.is_dir() else [path]
    return found


def digest(path: Path) -> str:
    """The SHA-256 of a regular file of any size."""
    with opened(path) as (file, _):
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def opened(path: Path) -> Iterator[tuple[BufferedReader, int]]:
    """The file and its size. A pipe or a device could block or never end, so it is refused."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{visible(path)}: not a regular file")
        with path.open("rb") as file:
            yield file, status.st_size
    except OSError as error:
        raise InputError(f"{visible(path)}: cannot read it: {error.strerror}") from None
