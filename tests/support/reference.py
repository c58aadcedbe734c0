"""The benchmark's expected results."""

import json

import pytest

from tests.support.commands import outside


def expected_results():
    lines = outside("data/benchmark-expected.jsonl").read_text().splitlines()
    return {result["instance"]: result for result in map(json.loads, lines)}


def assert_as_expected(solution, expected):
    hauliers = solution["hauliers"].values()
    assert solution["rounds"] == expected["rounds"]
    assert len(solution["rides"]) == expected["rides"]
    assert solution["objective"] == pytest.approx(expected["objective"], abs=6e-7)
    assert [own["orders"] for own in hauliers] == expected["orders"]
    assert [own["empty_drives"] for own in hauliers] == expected["empty_drives"]
