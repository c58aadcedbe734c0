"""Asking all notaries at once, and believing no single one."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from audit.errors import CheckFailed, Error, as_input
from audit.formats.call import Call
from audit.formats.network import Network
from audit.remote.client import Client
from audit.system.text import quoted

T = TypeVar("T")


@dataclass(frozen=True)
class Answers(Generic[T]):
    """Both are by the node's index. Each error names its notary."""

    good: dict[int, T]
    errors: dict[int, Error]


def ask_all(network: Network, question: Callable[[Client], T]) -> Answers[T]:
    answers: Answers[T] = Answers({}, {})

    def ask(node: int) -> T:
        with Client(network.nodes[node]) as client:
            return question(client)

    with ThreadPoolExecutor(len(network.nodes)) as threads:
        for node, future in enumerate([threads.submit(ask, n) for n in range(len(network.nodes))]):
            try:
                answers.good[node] = future.result()
            except Error as error:
                answers.errors[node] = error
    return answers


def agreed_call(network: Network, notify: Callable[[str], None] = lambda _: None) -> Call:
    """The open call that a majority shows. Calls are unsigned, so one notary could make one up."""
    answers = ask_all(network, Client.open_call)
    votes = Counter(call.digest for call in answers.good.values())
    agreed = next((c for c in answers.good.values() if votes[c.digest] > network.threshold), None)
    lines = [
        f"{network.nodes[node].name} shows the call {quoted(call.label)} ({call.digest[:12]})"
        for node, call in answers.good.items()
        if not agreed or call.digest != agreed.digest
    ] + [str(error) for error in answers.errors.values()]
    if agreed is None:
        raise Error("\n".join(["no majority of the notaries shows the same open call", *lines]))
    with as_input("the notaries' call"):
        agreed.check(network)
    for line in lines:
        notify(f"Warning: {line}. A majority shows {quoted(agreed.label)} ({agreed.digest[:12]}).")
    return agreed


def follow(network: Network) -> Network:
    """The network after every succession that its notaries can prove; itself if there is none."""
    while True:
        found: dict[str, Network] = {}
        for successions in ask_all(network, Client.successions).good.values():
            for envelope in successions:
                try:
                    successor = network.succeeded(envelope)
                except CheckFailed:  # An earlier one, or a lie.
                    continue
                found[envelope.digest] = successor
        if len(found) > 1:
            raise Error("the notaries signed two different successions; ask them which one holds")
        if not found:
            return network
        (network,) = found.values()
