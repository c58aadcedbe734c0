"""Changes that weaken the protocol, each with a test that must fail on it."""

from tests.mutations.bounds import BOUNDING
from tests.mutations.engine import CHECKING, HIDING
from tests.mutations.plans import PLANNING
from tests.mutations.stored import BINDING

MUTATIONS = [*HIDING, *CHECKING, *BINDING, *BOUNDING, *PLANNING]
