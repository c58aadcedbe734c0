"""Starting, feeding and ending the node processes of a local network."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

from audit.errors import Error
from cfdp.notary.node.progress import Progress, Step

FORKING = sys.platform == "linux"  # Elsewhere the system's libraries may not survive a fork.
_PARTING = 2.0  # seconds for the nodes to end by themselves


@dataclass(frozen=True)
class Cost:
    """The most that any node spent on a run."""

    exchanges: int
    bytes_sent: int
    memory: int
    phases: dict[str, int] = field(default_factory=dict)  # exchanges


class Cluster:
    """The nodes come from a fresh interpreter, so none inherits the clear orders in this one."""

    def __init__(self, folder: Path, nodes: int) -> None:
        self.homes = [folder / f"notary-{number}" for number in range(1, nodes + 1)]
        self.progress: Progress | None = None  # hears the first node's steps
        self._events: queue.SimpleQueue[tuple[int, dict[str, Any]]] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._jobs: list[IO[str]] = []

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as on_error, contextlib.ExitStack() as far_ends:
            on_error.push(self)
            for _ in range(3):  # No pipe may get the number of a standard stream that is closed.
                far_ends.callback(os.close, os.open(os.devnull, os.O_RDONLY))
            nodes = [self._connect(node, far_ends) for node in range(len(self.homes))]
            if FORKING:
                pipes = [pipe for node in nodes for pipe in node[2:]]
                words = [word for node in nodes for word in node]
                self._start(
                    words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, pass_fds=pipes
                )
            else:
                for home, name, jobs, events in nodes:
                    self._start([home, name], stdin=jobs, stdout=events)
            on_error.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        for jobs in self._jobs:  # That ends a node at once.
            with contextlib.suppress(OSError):
                jobs.close()
        for process in self._processes:
            try:
                process.wait(_PARTING)
            except subprocess.TimeoutExpired:
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def await_keys(self) -> None:
        self._await_all()

    def begin(self, network: Path, call: Path, inbox: Path, outbox: Path, arithmetic: str) -> None:
        job = {"network": network, "call": call, "inbox": inbox, "arithmetic": arithmetic}
        for jobs, home in zip(self._jobs, self.homes, strict=True):
            line = json.dumps({**job, "outbox": outbox / home.name}, default=str)
            with contextlib.suppress(BrokenPipeError):  # `finish` reports a node that is gone.
                print(line, file=jobs, flush=True)

    def finish(self) -> Cost:
        events = self._await_all()
        exchanges, sent, memory = (
            max(e[name] for e in events) for name in ("exchanges", "bytes_sent", "memory")
        )
        return Cost(exchanges, sent, memory, events[0]["phases"])

    def _await_all(self) -> list[dict[str, Any]]:
        events = []
        for _ in self.homes:
            node, event = self._events.get()
            if event["event"] == "failed":
                raise Error(f"Notary {node + 1}: {event['message'].splitlines()[0]}")
            events.append(event)
        return events

    def _connect(self, node: int, far_ends: contextlib.ExitStack) -> tuple[Path, str, int, int]:
        """The node's home and name, and its ends of the pipes for jobs and for events."""
        (jobs, to_node), (from_node, events) = os.pipe(), os.pipe()
        far_ends.callback(os.close, jobs)
        far_ends.callback(os.close, events)
        self._jobs.append(os.fdopen(to_node, "w"))
        threading.Thread(target=self._listen, args=(node, from_node), daemon=True).start()
        return self.homes[node], f"Notary {node + 1}", jobs, events

    def _start(self, arguments: Sequence[object], **pipes: Any) -> None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cfdp.sandbox.worker", *map(str, arguments)],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C reaches the parent, which ends the nodes.
            **pipes,
        )
        self._processes.append(process)

    def _listen(self, node: int, pipe: int) -> None:
        with os.fdopen(pipe) as lines, contextlib.suppress(ValueError):
            for line in lines:
                event = json.loads(line)
                if event["event"] != "progress":
                    self._events.put((node, event))
                elif node == 0 and self.progress:
                    self.progress(Step(**event["step"]))
        self._events.put((node, {"event": "failed", "message": "the node's process ended"}))
