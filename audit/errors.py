"""The errors that users see. Each has a message for people and an exit status."""

from collections.abc import Iterator
from contextlib import contextmanager

from audit.checks import Check


class Error(Exception):
    """A check or a run failed."""

    status = 1


class InputError(Error):
    """Wrong usage or unusable input. The message has one line for each problem."""

    status = 2
    check: Check | None = None  # The rule that a file of the user's own breaks, if that is why.


class CheckFailed(Error):
    """A named check failed."""

    def __init__(self, check: Check, detail: str) -> None:
        super().__init__(f"{detail} [{check.id}]")
        self.check = check
        self.detail = detail


def require(condition: object, check: Check, detail: str) -> None:
    if not condition:
        raise CheckFailed(check, detail)


@contextmanager
def within(place: object, check: Check | None = None) -> Iterator[None]:
    """Name the place in any failed check, and file the failure under `check` if one is given."""
    try:
        yield
    except CheckFailed as failure:
        raise CheckFailed(check or failure.check, f"{place}: {failure.detail}") from None


@contextmanager
def as_input(place: object) -> Iterator[None]:
    """Treat a failed check as unusable input: for files that are used, not audited."""
    try:
        yield
    except CheckFailed as failure:
        error = InputError(f"{place}: {failure.detail}")
        error.check = failure.check
        raise error from None
