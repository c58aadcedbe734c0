"""A notary's signed promise that a submission is on its disk, and will be put before the run."""

from typing import Literal

from audit.encoding.documents import Count, Document, Hex32


class Receipt(Document):
    """`submission` is the hash of the whole file. `header` and `created` are its header's."""

    format: Literal[2] = 2
    kind: Literal["receipt"] = "receipt"
    network: Hex32
    run: Hex32
    haulier: Hex32  # its signing key
    submission: Hex32
    header: Hex32
    created: Count
    received: Count  # Unix seconds, by the notary's clock
