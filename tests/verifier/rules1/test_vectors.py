"""The first rules are frozen: the plain solver gives the stored results."""

import json

import pytest

from audit.formats.bounds import most_steps
from audit.formats.call import Settings
from tests.verifier.rules1.vectors import FILES, FOLDER, result, rows, stored_inputs

CASES = [
    pytest.param(day, vector, id=f"{name}-{place}")
    for name, days in FILES.items()
    for vectors in [json.loads((FOLDER / f"{name}.json").read_bytes())["vectors"]]
    for place, (day, vector) in enumerate(zip(days, vectors, strict=True))
]


@pytest.mark.parametrize(("day", "vector"), CASES)
def test_a_vector_has_its_days_inputs_and_gives_its_result(day, vector):
    assert stored_inputs(day) | {"result": result(vector)} == vector
    counts = (len(rows(vector[table])) for table in ("orders", "trucks"))
    assert len(vector["result"]["stages"]) <= most_steps(Settings(**vector["settings"]), 1, *counts)
