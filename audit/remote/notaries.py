"""Asking all notaries at once, and believing no single one."""

from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from audit.errors import CheckFailed, Error, as_input
from audit.formats.call import Call
from audit.formats.network import Network
from audit.remote.client import Client, Unreachable
from audit.system.text import quoted

T = TypeVar("T")


@dataclass(frozen=True)
class Answers(Generic[T]):
    """Both are by the node's index. Each error names its notary."""

    good: dict[int, T]
    errors: dict[int, Error]


def ask_all(
    network: Network, question: Callable[[Client], T], among: Iterable[int] | None = None
) -> Answers[T]:
    nodes = range(len(network.nodes)) if among is None else among
    answers: Answers[T] = Answers({}, {})

    def ask(node: int) -> T:
        with Client(network.nodes[node]) as client:
            return question(client)

    with ThreadPoolExecutor(len(network.nodes)) as threads:
        for node, future in [(node, threads.submit(ask, node)) for node in nodes]:
            try:
                answers.good[node] = future.result()
            except Error as error:
                answers.errors[node] = error
    return answers


def agreed_call(
    network: Network,
    notify: Callable[[str], None] = lambda _: None,
    answers: Answers[Call] | None = None,
) -> Call:
    """The open call that most show, and over t. Calls are unsigned: one could be made up."""
    answers = answers or ask_all(network, Client.open_call)
    votes = Counter(call.digest for call in answers.good.values())
    second = max([network.threshold, *sorted(votes.values())[:-1]])
    agreed = next((c for c in answers.good.values() if votes[c.digest] > second), None)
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
    """The network after every succession that its notaries can prove, at today's addresses."""
    while True:
        found: dict[str, Network] = {}
        answers = ask_all(network, Client.successions)
        for successions in answers.good.values():
            for envelope in successions:
                try:
                    successor = network.succeeded(envelope)
                except CheckFailed:  # An earlier one, or a lie.
                    continue
                found[envelope.digest] = successor
        if len(found) > 1:
            raise Error("the notaries signed two different successions; ask them which one holds")
        if not found:
            return relocated(network, answers)
        (network,) = found.values()


def relocated(network: Network, answers: Answers[T]) -> Network:
    """If a notary gave no answer: with the addresses that over t of the others tell.

    An address is no key. The certificate that has to answer there stays the same.
    """
    silent = {node for node, error in answers.errors.items() if isinstance(error, Unreachable)}
    others = set(range(len(network.nodes))) - silent if silent else ()
    told = Counter(
        (card.identity, card.address, card.url)
        for cards in ask_all(network, Client.notaries, others).good.values()
        for card in {card.identity: card for card in cards}.values()
    )
    moved = {
        identity: {"address": address, "url": url}
        for (identity, address, url), count in reversed(told.most_common())
        if count > network.threshold
    }
    nodes = [card.model_copy(update=moved.get(card.identity)) for card in network.nodes]
    return network.with_nodes(nodes, network.successions) if nodes != network.nodes else network
