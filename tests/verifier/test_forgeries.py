"""The verifier against a forger who holds every key."""

import base64
import codecs
import contextlib
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audit import limits
from audit.checks import Check
from audit.errors import CheckFailed
from audit.formats.transcript import authenticate
from tests.gallery import GALLERY, Case, disclosures, envelopes
from tests.support.commands import cfdp_verify, invoke
from tests.support.forger import Forger, b64
from verifier.checks.arithmetic import check_arithmetic
from verifier.cli import app


def verdict(case, command, folder):
    result = invoke(app, *case.arguments(command, folder), "--json")
    report = json.loads(result.out)
    assert report["status"] == result.status
    return report


@pytest.mark.parametrize("command", ["transcript", "dispute", "replay"])
def test_the_forgers_honest_files_pass(tmp_path, command):
    report = verdict(Case(), command, tmp_path)
    assert report["status"] == 0
    assert {check["status"] for check in report["checks"]} == {"passed"}


@pytest.mark.parametrize(
    ("forge", "check", "command"), GALLERY, ids=[f[0].__name__ for f in GALLERY]
)
def test_a_forgery_fails_the_right_check(tmp_path, forge, check, command):
    forge(case := Case())
    report = verdict(case, command, tmp_path)
    assert (report["status"], report["failure"]["id"]) == (1, check), report["failure"]
    assert [c["id"] for c in report["checks"] if c["status"] == "failed"] == [check]
    shown = invoke(app, *case.arguments(command, tmp_path))
    assert shown.status == 1 and f"\nFAILED [{check}]\n" in shown.out
    assert "\x1b" not in shown.out and not re.search(r"^\s*VERIFIED", shown.out, re.M)


def test_every_check_has_a_forgery():
    exempt = Check.of("output", "statement", "view")  # No verifier applies these.
    exempt += Check.of("notaries")  # These need services, and are forged in test_notaries.py.
    assert {check for _, check, _ in GALLERY} == {c.id for c in Check if c not in exempt}


def test_markup_in_a_name_is_printed_as_it_is(tmp_path):
    envelopes.a_name_with_markup_that_imitates_a_verdict(case := Case())
    result = cfdp_verify(*case.arguments("transcript", tmp_path), status=1)
    assert "the totals of [/][bold green]VERIFIED[/] differ" in result.out


@pytest.mark.parametrize(
    "bias",
    [
        disclosures.the_hauliers_results_swapped,
        disclosures.a_competitors_truck_shrunk_inside_the_computation,
    ],
)
def test_a_biased_result_that_all_nodes_sign_passes_transcript_and_fails_replay(tmp_path, bias):
    bias(case := Case())
    assert "or a replay show that" in cfdp_verify(*case.arguments("transcript", tmp_path)).out
    assert "FAILED [replay." in cfdp_verify(*case.arguments("replay", tmp_path), status=1).out


def test_a_notary_that_breaks_its_commitment_is_named_and_the_reveal_stands(tmp_path):
    case = Case()
    complaint = case.run.complaint()
    answers = [(n, case.run.answer(complaint, n, 1 if n == 1 else 0)) for n in range(3)]
    case.reveal = case.run.reveal(complaint, answers)
    dispute = verdict(case, "dispute", tmp_path)["dispute"]
    assert (dispute["order"], dispute["carrier"], dispute["broke_commitment"]) == (
        "a1",
        "Anna",
        ["N1"],
    )
    assert (
        "N1 signed an answer that does not match"
        in invoke(app, *case.arguments("dispute", tmp_path)).out
    )


def test_an_unassigned_order_is_reported_as_such(tmp_path):
    case = Case()
    case.reveal = case.run.reveal(case.run.complaint(3))
    assert verdict(case, "dispute", tmp_path)["dispute"]["carrier"] is None
    assert "was unassigned" in invoke(app, *case.arguments("dispute", tmp_path)).out


def test_an_unknown_version_is_called_that(tmp_path):
    envelopes.a_format_from_the_future(case := Case())
    assert (
        'unknown format version "99"' in verdict(case, "transcript", tmp_path)["failure"]["detail"]
    )


@pytest.mark.parametrize("command", ["transcript", "dispute", "replay"])
def test_crlf_and_a_byte_order_mark_do_no_harm(tmp_path, command):
    arguments = Case().arguments(command, tmp_path)
    for path in (*tmp_path.glob("*.json*"), tmp_path / "auditor" / "key.json"):
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert invoke(app, *arguments).status == 0


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    arguments = Case().arguments("transcript", tmp_path)
    with (tmp_path / "run.jsonl").open("ab") as file:
        file.truncate(limits.TRANSCRIPT_BYTES * 8000)  # A sparse terabyte: reading would not end.
    result = invoke(app, *arguments)
    assert result.status == 1 and "larger than the limit of 128 MiB" in result.out


FORGER = Forger()
RUN = FORGER.run()
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 4)
    | st.integers(0, 2**53 - 1)
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


def check(lines):
    check_arithmetic(authenticate([json.dumps(line).encode() for line in lines], FORGER.network))


@given(st.integers(0, len(RUN.lines) - 1), st.data())
@settings(max_examples=200)
def test_no_change_to_a_signed_payload_is_accepted(number, data):
    payload = base64.b64decode(RUN.lines[number]["payload"])
    start = data.draw(st.integers(0, len(payload)))
    changed = (
        payload[:start]
        + data.draw(st.binary(max_size=3))
        + payload[start + data.draw(st.integers(0, 3)) :]
    )
    lines = [
        *RUN.lines[:number],
        RUN.lines[number] | {"payload": b64(changed)},
        *RUN.lines[number + 1 :],
    ]
    with pytest.raises(CheckFailed) if changed != payload else contextlib.nullcontext():
        check(lines)


def places(value):
    """Every container and key within a JSON value."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@given(st.data())
@settings(max_examples=250)
def test_no_validly_signed_nonsense_crashes_the_verifier(data):
    run = FORGER.run()
    record = data.draw(st.sampled_from(run.records))
    container, key = data.draw(st.sampled_from(list(places(record))))
    container[key] = data.draw(VALUES)
    if not isinstance(record["kind"], str):
        record["kind"] = "end"
    try:
        check(run.sign().lines)
    except CheckFailed as failure:
        assert failure.detail


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    case, folder = Case(), tmp_path_factory.mktemp("honest")
    return {
        c: (case.arguments(c, tmp_path_factory.mktemp(c)))
        for c in ("transcript", "dispute", "replay")
    } | {"": folder}


@given(st.sampled_from(["transcript", "dispute", "replay"]), st.binary(max_size=40), st.data())
@settings(max_examples=150)
def test_no_bytes_crash_the_verifier(honest, command, noise, data):
    arguments = list(honest[command])
    place = data.draw(st.sampled_from([1, len(arguments) - 1]))
    original = arguments[place].read_bytes()
    start, length = (
        data.draw(st.integers(0, len(original))),
        data.draw(st.sampled_from([0, 1, 9, 10**6])),
    )
    arguments[place] = honest[""] / "changed"
    arguments[place].write_bytes(original[:start] + noise + original[start + length :])
    assert invoke(app, *arguments).status in (0, 1, 2)
