"""Starting, feeding and ending the node processes of a local network."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from audit.errors import Error
from cfdp.notary.node.progress import Progress, Step


@dataclass(frozen=True)
class Cost:
    """The most that any node spent on a run."""

    exchanges: int
    bytes_sent: int
    memory: int
    phases: dict[str, int] = field(default_factory=dict)  # exchanges


class Cluster:
    """Each node is a fresh interpreter, so none inherits the clear orders in this one's memory."""

    def __init__(self, folder: Path, nodes: int) -> None:
        self.homes = [folder / f"notary-{number}" for number in range(1, nodes + 1)]
        self.progress: Progress | None = None  # hears the first node's steps
        self._events: queue.SimpleQueue[tuple[int, dict[str, Any]]] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[str]] = []

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as on_error:
            on_error.push(self)
            for node, home in enumerate(self.homes):
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "cfdp.sandbox.worker", home, f"Notary {node + 1}"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=True,  # Ctrl-C reaches the parent, which ends the nodes.
                )
                self._processes.append(process)
                threading.Thread(target=self._listen, args=(node, process), daemon=True).start()
            on_error.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.wait()
            with contextlib.suppress(OSError):
                assert process.stdin
                process.stdin.close()

    def await_keys(self) -> None:
        self._await_all()

    def begin(self, network: Path, call: Path, inbox: Path, outbox: Path, arithmetic: str) -> None:
        job = {"network": network, "call": call, "inbox": inbox, "arithmetic": arithmetic}
        for process, home in zip(self._processes, self.homes, strict=True):
            line = json.dumps({**job, "outbox": outbox / home.name}, default=str)
            with contextlib.suppress(BrokenPipeError):  # `finish` reports a node that is gone.
                print(line, file=process.stdin, flush=True)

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

    def _listen(self, node: int, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        with process.stdout, contextlib.suppress(ValueError):
            for line in process.stdout:
                event = json.loads(line)
                if event["event"] != "progress":
                    self._events.put((node, event))
                elif node == 0 and self.progress:
                    self.progress(Step(**event["step"]))
        self._events.put((node, {"event": "failed", "message": "the node's process ended"}))
