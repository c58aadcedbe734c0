"""What a call's folder keeps of a day without a plan."""

import pytest

from cfdp.notary.service.outcome import Outcome


@pytest.mark.parametrize("state", ["empty", "failed"])
def test_the_state_is_kept_whatever_the_words(tmp_path, state):
    assert Outcome.read(tmp_path) is None
    Outcome(state, "in other words").write(tmp_path)
    assert Outcome.read(tmp_path) == Outcome(state, "in other words")


@pytest.mark.parametrize(
    ("words", "state"),
    [
        ("no notary had a submission, so nothing was planned", "empty"),
        ("3 attempts failed, and no more will be made", "failed"),
    ],
)
def test_a_file_of_the_second_release_has_only_words(tmp_path, words, state):
    (tmp_path / "outcome").write_text(words)
    assert Outcome.read(tmp_path) == Outcome(state, words)
