"""The one way in which a run among nodes fails."""

from audit.errors import Error
from audit.formats.network import Network
from audit.formats.records import CAUSES, Cause


class Failure(Error):
    """`node` is the one at fault, if that can be told. `detail` never holds a share or a secret.

    Unless it was `seen` at first hand, a liar may have made an honest node look so. Then the name
    is a hint for the notary, and stays off the record.
    """

    def __init__(
        self, cause: Cause, node: int | None, detail: str = "", *, seen: bool = True
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.node = node
        self.detail = detail
        self.named = node if seen else None

    def describe(self, network: Network) -> str:
        who = "a node" if self.node is None else f"the node of {network.nodes[self.node].name}"
        return f"{who} {CAUSES[self.cause]}" + (f" ({self.detail})" if self.detail else "")
