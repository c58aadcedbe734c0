"""What the server of tests.support.forked imports, once for all its processes."""

import verifier.cli  # noqa: F401
from audit.encoding.documents import Model

models = Model.__subclasses__()
for model in models:
    models += model.__subclasses__()
    model.model_rebuild()
