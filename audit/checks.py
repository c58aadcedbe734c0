"""The named checks. Their ids are stable: the code, the output and docs/checks.md share them."""

from enum import Enum


class Check(Enum):
    """A rule that audited files must obey: its id, and what holds if it passes."""

    NETWORK_KEYS = "network.keys", "The nodes are 3 to 7, and no key or name repeats"
    NETWORK_SUCCESSION = "network.succession", "Old and new notaries signed each change of nodes"

    FILE_LIMITS = "file.limits", "Size and nesting are within the limits"
    FILE_JSON = "file.json", "The JSON is strict, and every payload is canonical"
    FILE_VERSION = "file.version", "The format version is known"
    FILE_TYPE = "file.type", "Each document is of the expected type"
    FILE_SCHEMA = "file.schema", "Each document has exactly the specified fields"
    SIGNATURE_VALID = "signature.valid", "Every signature is valid and by a trusted key"
    SIGNATURE_QUORUM = "signature.quorum", "The nodes that must sign a record did, once"
    CHAIN_RUN = "chain.run", "All records are of this network and of one run"
    CHAIN_LINKS = "chain.links", "Each record continues the one before"
    CHAIN_ORDER = "chain.order", "The kinds of record come in the specified order"
    CHAIN_COMPLETE = "chain.complete", "The run closes with an end or an abort"

    START_CALL = "start.call", "The run is named after the call that it holds"
    START_SECURITY = "start.security", "The run had the security model that its call asks for"
    ADMISSION_HEADERS = "admission.headers", "Each haulier signed its header for this call"
    ADMISSION_ENTRIES = "admission.entries", "Entries are within limits, and refusals fit them"
    ROUNDS_COUNTS = "rounds.counts", "The rounds are ones that the solver can produce"
    TALLY_SLOTS = "tally.slots", "The slots agree with the rounds and the fleets"
    TALLY_TOTALS = "tally.totals", "The totals agree with the slots"
    TALLY_DISTANCES = "tally.distances", "With a rate, the distances are on record and possible"
    COMMITMENTS_COMPLETE = "commitments.complete", "Every node committed to every output"
    COMMITMENTS_TAGS = "commitments.tags", "From format 2, the shares' tags lie on one polynomial"

    HISTORY_UNIQUE = "history.unique", "No run appears twice with different contents"
    HISTORY_GAP = "history.gap", "No run is missing between the first and the last"
    HISTORY_FORK = "history.fork", "Each run builds on the one before"
    HISTORY_ATTEMPTS = "history.attempts", "Attempts count up, and no finished call ran again"
    HISTORY_FORMATS = "history.formats", "No run goes back to an older format"
    HISTORY_HEAD = "history.head", "The history ends at the expected head"

    NOTARIES_ANSWER = "notaries.answer", "A majority of the notaries showed their history"
    NOTARIES_AGREE = "notaries.agree", "All of them showed the same history"

    ATTESTATION_RUN = (
        "attestation.run",
        "Each attestation is a named witness's, of a node of its run",
    )
    ATTESTATION_VIEW = "attestation.view", "No witness found that a node left the protocol"

    RECEIPT_RUN = "receipt.run", "A notary signed the receipt, for a haulier of this run"
    RECEIPT_HONOURED = "receipt.honoured", "The run did not ignore the receipted submission"

    DISPUTE_RUN = "dispute.run", "The complaint is about an order of this finished run"
    DISPUTE_OWNER = "dispute.owner", "The order's owner, or its carrier, signed the complaint"
    DISPUTE_ANSWERS = "dispute.answers", "Each answer is one node's, to this complaint"
    DISPUTE_PROOFS = "dispute.proofs", "Enough answers match their commitments and tags"
    DISPUTE_POLYNOMIAL = "dispute.polynomial", "The shares lie on one polynomial"
    DISPUTE_TALLY = "dispute.tally", "The revealed order fits the call and the tally"

    REPLAY_RELEASES = "replay.releases", "Enough nodes released this run to this auditor"
    REPLAY_COMMITMENTS = "replay.commitments", "Enough releases match commitments and tags"
    REPLAY_POLYNOMIAL = "replay.polynomial", "The shares lie on one polynomial"
    REPLAY_INPUTS = "replay.inputs", "The hauliers' inputs are well formed"
    REPLAY_SHUFFLE = "replay.shuffle", "The shuffle kept every order and truck"
    REPLAY_ROUNDS = "replay.rounds", "The plain solver gives the same rounds"
    REPLAY_ASSIGNMENT = "replay.assignment", "It gives each order and drive the same haulier"
    REPLAY_OUTPUTS = "replay.outputs", "It gives each haulier the same plan"
    REPLAY_ACCOUNTS = "replay.accounts", "With a rate, it gives the same accounts and totals"

    VIEW_SEALED = "view.sealed", "The node signed this view of this run, for this witness"

    OUTPUT_SHARES = "output.shares", "Enough outputs match their commitments and tags"
    STATEMENT_TOURS = "statement.tours", "A haulier's distance is that of its own tours"
    STATEMENT_TOTALS = "statement.totals", "The accounts fit the totals on record"
    STATEMENT_BALANCE = "statement.balance", "The balances follow the formula, and sum to zero"

    def __init__(self, id: str, rule: str) -> None:
        self.id = id
        self.rule = rule

    @classmethod
    def of(cls, *groups: str) -> list["Check"]:
        """The checks whose id begins with one of `groups`."""
        return [check for check in cls if check.id.partition(".")[0] in groups]
