"""Changes that weaken the protocol, each with a test that must fail on it."""

from tests.mutations.agreement import AGREEING
from tests.mutations.bounds import BOUNDING
from tests.mutations.engine import CHECKING, HIDING
from tests.mutations.places import PLACING
from tests.mutations.plans import PLANNING
from tests.mutations.service import SERVING
from tests.mutations.stored import BINDING
from tests.mutations.witnesses import WITNESSING

MUTATIONS = [
    *HIDING,
    *CHECKING,
    *BINDING,
    *BOUNDING,
    *PLACING,
    *PLANNING,
    *AGREEING,
    *SERVING,
    *WITNESSING,
]
