"""The log: one line for each event, on standard error. Under systemd it carries a priority."""

import logging
import os
import time

from audit.errors import Error
from audit.system.text import visible

log = logging.getLogger("cfdp.notary.service")

_PRIORITIES = {logging.INFO: 6, logging.WARNING: 4}


def describe(error: BaseException | None) -> str:
    """The text of an unforeseen error could quote anything, so only its type is told."""
    if isinstance(error, OSError):
        return error.strerror or type(error).__name__
    return str(error) if isinstance(error, Error) else f"internal error ({type(error).__name__})"


class _Line(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        parts = record.getMessage().strip().split("\n")
        parts += [describe(record.exc_info[1])] if record.exc_info else []
        text = visible("; ".join(parts))
        if "JOURNAL_STREAM" in os.environ:  # journald adds the time.
            return f"<{_PRIORITIES.get(record.levelno, 3)}>{text}"
        moment = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        return f"{moment} {record.levelname.lower()}: {text}"


def open_journal() -> None:
    """Libraries tell only of errors, so that strangers cannot fill the log."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Line())
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    log.setLevel(logging.INFO)
