"""The mutations are too slow for every change, but they must not go stale unnoticed."""

import pytest

from tests.mutations import MUTATIONS
from tests.support.commands import ROOT


@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda mutation: mutation.name)
def test_a_mutation_applies_and_its_test_exists(mutation):
    text = (ROOT / mutation.file).read_text()
    assert mutation.old in text
    compile(text.replace(mutation.old, mutation.new), mutation.file, "exec")
    file, _, name = mutation.test.partition("::")
    assert not name or f"def {name.partition('[')[0]}(" in (ROOT / file).read_text()
