"""Messages that were written for a terminal, put as a page puts them."""

from audit.checks import Check
from audit.errors import CheckFailed, Error
from audit.formats.call import Call
from audit.formats.schedule import local
from audit.system.terminal import DEBUG_VARIABLE


def fault(error: Error) -> str:
    """The desk hands the proof over as a download, so it needs no command."""
    if isinstance(error, CheckFailed) and error.check is Check.RECEIPT_HONOURED:
        what = error.detail.partition("\n")[0]
        return f"{what}\nthat is the notaries' fault. Give an auditor your receipts, from below"
    return str(error)


def sentence(message: str) -> str:
    """A file's name at the start keeps its case."""
    first = message.partition(" ")[0]
    begun = message[:1].upper() + message[1:] if first.rstrip(",").isalpha() else message
    return begun if begun.endswith((".", "?", "!")) or not begun else f"{begun}."


def moment(seconds: float, call: Call) -> str:
    at = local(call, seconds)
    return f"{at:%a} {at.day} {at:%b, %H:%M}"


def span(seconds: int) -> str:
    """As static/desk.js writes it."""
    hours, minutes = seconds // 3600, seconds // 60 % 60
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds % 60} s" if minutes else f"{seconds} s"


def trouble(error: Exception) -> str:
    if isinstance(error, Error):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'this computer'}: {error.strerror or error}"
    return f"internal error ({type(error).__name__}); set {DEBUG_VARIABLE}=1 for a traceback"
