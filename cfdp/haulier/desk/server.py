"""Serving the desk on loopback, and letting its user in."""

import contextlib
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable

import uvicorn

from audit.errors import InputError
from audit.system import files
from cfdp.haulier.desk.app import application
from cfdp.haulier.desk.guard import Session, forwarding_page
from cfdp.haulier.desk.state import Desk


def serve(desk: Desk, port: int, say: Callable[[str], None], *, browser: bool) -> None:
    """Until Ctrl-C."""
    with _listen(port) as listener:
        session = Session(
            listener.getsockname()[1], lambda link: say(f"To open it once more: {link}")
        )
        config = uvicorn.Config(
            application(desk, session),
            log_level="critical",  # A request's line holds secrets.
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        say(f"Your desk is at {session.link}")
        say("Leave this window open while you work. Ctrl-C stops the desk.")
        if browser:
            # Other users can read a command line, so the browser gets a private file, not the link.
            door = desk.scratch / "open.html"
            files.write(door, forwarding_page(session.link).encode(), secret=True)
            threading.Thread(target=webbrowser.open, args=[door.as_uri()], daemon=True).start()
        if sys.platform != "win32":  # Closing the window must clear the dropped tables away too.
            signal.signal(signal.SIGHUP, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        if sys.platform == "win32":  # There another program could bind the same port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(("127.0.0.1", port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(
            f"--port {port}: {error.strerror}; leave it out, or choose another"
        ) from None
    return listener
