"""What a verifier must accept. Each case has its command, and says why."""

from tests.gallery import disclosures, handovers, settlements

HONEST = []


def honest(*commands):
    def register(function):
        HONEST.extend((function, command) for command in commands)
        return function

    return register


@honest("transcript", "dispute", "replay")
def a_finished_run(c):
    """Nothing was changed."""


@honest("transcript")
def an_aborted_attempt(c):
    """One node's signature is enough for an abort."""
    c.run.abort()


@honest("transcript")
def a_second_attempt_after_an_abort(c):
    """A call that has not finished may run again."""
    c.run.abort()
    c.retry(attempt=2)


@honest("transcript")
def two_runs_up_to_the_expected_head(c):
    """The files may come in any order."""
    c.head = c.following().head


@honest("transcript")
def a_history_that_goes_through_all_formats(c):
    """The notaries upgraded twice, each time between two runs."""
    c.run = c.forger.run(format=1)
    c.following(after=c.following(format=2))


@honest("transcript", "dispute", "replay")
def a_call_and_headers_of_format_2_under_records_of_format_3(c):
    """The call was open when the notaries upgraded."""
    c.run.hold(format=2)


@honest("transcript")
def a_history_across_a_succession(c):
    """A majority of the old notaries and all the new ones signed the change."""
    handovers.hand_over(c)


@honest("transcript")
def a_biased_result_that_all_nodes_signed(c):
    """The records agree with each other, so only a replay shows the bias."""
    disclosures.the_hauliers_results_swapped(c)


@honest("transcript", "dispute", "replay")
def tours_with_a_rate(c):
    """Nothing was changed."""
    settlements.priced(c)


@honest("transcript", "dispute", "replay")
def tours_with_times_and_sharing_by_exchange(c):
    """The disputed order stays within one region, which a call with own plans allows."""
    settlements.timed(c)


@honest("transcript", "replay")
def tours_of_a_call_of_format_2_by_the_second_rules(c):
    """It has no own plans, so a second solve finds the distances alone."""
    settlements.without_own_plans(c)


@honest("dispute")
def an_unassigned_order(c):
    """The reveal names no carrier."""
    c.reveal = c.run.reveal(c.run.complaint(3))


@honest("dispute")
def one_bad_answer_beside_a_good_majority(c):
    """The notary that broke its commitment is set aside, and the reveal stands."""
    complaint = c.run.complaint()
    answers = [(n, c.run.answer(complaint, n, int(n == 1))) for n in range(3)]
    c.reveal = c.run.reveal(complaint, answers)


@honest("dispute")
def a_carriers_complaint(c):
    """A carrier may ask who owns an order that it carried."""
    c.reveal = c.run.reveal(c.run.carriers_complaint())


@honest("receipt")
def a_receipt_for_an_admitted_submission(c):
    """The run holds the very header that the receipt names."""
