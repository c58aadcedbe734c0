"""Time zones from the `tzdata` package. Systems keep their own at different ages."""

from collections.abc import Callable
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo

import tzdata

from audit.errors import InputError
from audit.system.text import quoted

SOURCE = f"tzdata {tzdata.__version__}"


class _Packaged(ZoneInfo):
    def __reduce__(self) -> tuple[Callable[[str], ZoneInfo], tuple[str]]:
        """A zone from a file could be neither copied nor pickled."""
        return zone, (self.key,)


@cache
def zone(name: str) -> ZoneInfo:
    """Only a name that the package lacks, such as `posix/Europe/Vienna`, is left to the system."""
    package = resources.files(tzdata)
    if name in package.joinpath("zones").read_text(encoding="ascii").split():
        with package.joinpath("zoneinfo", *name.split("/")).open("rb") as file:
            return _Packaged.from_file(file, key=name)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{quoted(name)} is not a time zone such as Europe/Vienna") from None
