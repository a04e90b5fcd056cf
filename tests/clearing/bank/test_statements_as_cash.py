from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.bank import rules
from clearing.bank.models import BankLine
from clearing.bank.purposes import accounts_named
from clearing.bank.services import match_line
from clearing.funds.services import approve_withdrawal, request_withdrawal
from clearing.verification.services import verify
from config.demo.bank_files import ACCOUNT
from exchange.approvals.models import Proposal
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.members.selectors import account_by_code
from fixtures.bank_files import camt
from tests.support import MON, STAMP, THU, TUE, WED, bank_statement, minsk

TO_A = ("17", MON, "100", "л/с A")


def credited(market, account="A"):
    return sum(map(Decimal, market.column("ledger", "amount", account=account)))


def reconciled(market, day):
    return list(market.one("reconciliation", date=day).values())[1:]


@pytest.mark.parametrize(
    ("purpose", "named"),
    [
        ("Взнос на счёт m1-h. Без НДС", {"M1-H"}),
        ("Маржа (М1–Н)", {"M1-H"}),  # Cyrillic twins and a dash.
        ("счёт:M1-H, л/с №123", {"M1-H", "123"}),
        ("M1-H2 M1-H/2 XM1-H", set()),
        ("Оплата в срок с НДС по счёту 123, счет в банке", set()),  # в and с fold to B and C.
        ("Plan B, ALPHA Ltd", set()),
        ("на счёт ALPHA", {"ALPHA"}),
        ("b", {"B"}),
    ],
)
def test_a_purpose_names_an_account_only_where_it_cannot_be_a_word_or_a_number(purpose, named):
    assert accounts_named(purpose, {code: code for code in ("M1-H", "B", "C", "123", "ALPHA")}) == named


def test_a_statement_sent_twice_credits_once_and_two_real_payments_alike_both_count(market):
    assert market.bank(TO_A, TO_A, dry_run=True).added == 2
    assert [market.bank(TO_A, TO_A).added for _ in range(2)] == [2, 0]
    assert market.bank(("other-number", *TO_A[1:]), TO_A, write=camt).added == 0
    assert market.bank(TO_A, opening="200").added == 1  # The afternoon's statement.
    assert market.bank(TO_A, TO_A, TO_A, ("17", TUE, "100", "л/с A")).added == 1  # The week's.
    assert (credited(market), reconciled(market, TUE)) == (400, ["400.00", "400.00", "0.00", "0.00", "0.00", "0.00"])
    market.flat_rates()
    market.clear(TUE)
    assert market.column("balances", "cash", account="A") == ["300.00", "100.00"]
    verify()


@settings(max_examples=300)
@given(st.lists(st.tuples(st.sampled_from([100, 100, 7]), st.sampled_from("ab")), min_size=1, max_size=7), st.data())
def test_however_a_day_is_cut_and_resent_each_payment_is_taken_once(payments, data):
    entries = [rules.StatementEntry(date.min, Decimal(amount), "1", purpose, "") for amount, purpose in payments]
    balances = [Decimal(0), *accumulate(entry.amount for entry in entries)]
    cuts = sorted({0, len(entries), *data.draw(st.sets(st.integers(0, len(entries))))})
    stored, sent = None, []
    for start, end in pairwise(cuts):
        sent.append((data.draw(st.sampled_from([0, start])), end))  # The day so far, or only what is new.
        for first, last in (sent[-1], data.draw(st.sampled_from(sent))):
            statement = rules.Statement("", date.min, date.min, balances[first], balances[last], entries[first:last])
            ((_day, part),) = rules.days_of(statement, data.draw(st.sampled_from(["1c", "camt.053"])))
            stored = rules.merged(stored, part, frozenset) if stored else part
        assert Counter(entry for _form, entry in stored.entries) == Counter(entries[:end])


def test_a_statement_that_contradicts_a_stored_one_needs_confirming_and_then_only_queues(market):
    market.bank(TO_A)
    for payments in ([("17", MON, "1000", "л/с A")], [("1", "2025-03-07", "5", "x"), ("17", TUE, "100", "л/с A")]):
        with pytest.raises(Refused, match="contradict a statement that is already stored"):
            market.bank(*payments)
    market.bank(("17", MON, "1000", "л/с A"), confirm=True)
    assert (credited(market), market.one("unmatched")["doubt"]) == (100, "irregular")


def test_a_line_that_the_bank_corrected_is_marked_a_repeat_and_counts_nowhere(market):
    market.bank(("17", MON, "100", "Пополнение"))
    market.bank(TO_A, confirm=True)
    old, new = map(int, market.column("unmatched", "line"))
    match_line(number=new, account="A", stamp=STAMP)
    match_line(number=old, repeat=True, reason="Corrected", stamp=STAMP)
    assert reconciled(market, MON) == ["100.00", "100.00", "0.00", "0.00", "0.00", "0.00"]


SWEEP = ("18", MON, "-100", "На депозит")


@pytest.mark.parametrize(
    ("first", "then", "options"),
    [
        ([TO_A, SWEEP], [("17", MON, "100", "Взнос, л/с A"), SWEEP], {}),  # The day again, reworded.
        ([TO_A, SWEEP], [TO_A], {}),  # The morning's statement, late.
        ([TO_A], [TO_A, SWEEP], {"opening": "100"}),  # The afternoon's, with the same payment again.
        ([TO_A, SWEEP], [("x", MON, "100", "л/с C")], {"write": camt}),
        ([TO_A], [("17", TUE, "100", "л/с A")], {}),  # Sent again under the next day's date.
    ],
)
def test_where_the_balances_cannot_tell_a_repeat_from_a_new_payment_staff_decide(market, first, then, options):
    market.bank(*first)
    market.bank(*then, **options)
    assert (credited(market), market.column("unmatched", "doubt", amount="100.00")) == (100, ["irregular"])


def test_withdrawals_paid_together_or_in_parts_are_not_debited_again(market):
    market.bank(("1", MON, "200", "л/с A"))
    stamp, codes = Stamp("test", minsk(f"{TUE} 12:00")), []
    for amount in (60, 40, 30):
        made, _new = request_withdrawal(
            account=account_by_code("A"), amount=Decimal(amount), reference=str(amount), stamp=stamp
        )
        codes.append(str(approve_withdrawal(number=made.pk, stamp=stamp)))
    market.bank(
        *((str(n), TUE, amount, "Возврат, л/с A") for n, amount in enumerate(("-100", "-10", "-20"))), opening="200"
    )
    lump, part, rest = map(int, market.column("unmatched", "line"))
    match_line(number=lump, payments=codes[:2], stamp=STAMP)
    match_line(number=part, payments=codes[2:], stamp=STAMP)
    assert reconciled(market, TUE) == ["70.00", "70.00", "-20.00", "0.00", "20.00", "0.00"]
    match_line(number=rest, payments=codes[2:], stamp=STAMP)
    assert (credited(market), reconciled(market, TUE)[2:]) == (70, ["0.00"] * 4)


def test_a_gap_is_mentioned_and_another_bank_account_needs_confirming(market):
    both = "".join(bank_statement(TO_A).replace(ACCOUNT, number) for number in (ACCOUNT, "BY22OTHER"))
    with pytest.raises(Refused, match="BY22OTHER is new"):
        market.bank_file(both)
    market.bank(TO_A)
    said = " ".join(market.bank(("19", WED, "1", "л/с A"), opening="150").warnings)
    assert ("Is one missing?" in said, "differs from the ledger by 50.00" in said) == (True, True)
    other = bank_statement(("1", WED, "5", "л/с B")).replace(ACCOUNT, "BY11OTHER")
    with pytest.raises(Refused, match="BY11OTHER is new"):
        market.bank_file(other)
    market.bank_file(other, confirm=True)
    market.bank(("18", TUE, "50", "л/с A"), opening="100")
    assert reconciled(market, WED) == ["156.00", "156.00", "0.00", "0.00", "0.00", "0.00"]


def test_what_cannot_be_matched_waits_in_the_queue_until_staff_say_what_it_is(market):
    market.bank(("1", MON, "10", "Пополнение"), ("2", MON, "20", "л/с A, л/с B"), ("3", MON, "-1.50", "Комиссия"))
    first, second, third = (int(line) for line in market.column("unmatched", "line"))
    assert market.column("unmatched", "doubt") == ["no-account", "several-accounts", "no-account"]
    assert (credited(market), reconciled(market, MON)) == (0, ["28.50", "0.00", "28.50", "0.00", "0.00", "0.00"])
    match_line(number=first, account="A", stamp=STAMP)
    for number in (second, third):
        match_line(number=number, reason="Not ours", stamp=STAMP)
    match_line(number=second, account="B", stamp=STAMP)  # It was set aside by mistake.
    with pytest.raises(Refused, match="already matched"):
        match_line(number=first, account="B", stamp=STAMP)
    assert (credited(market), credited(market, "B")) == (10, 20)
    assert reconciled(market, MON) == ["28.50", "30.00", "0.00", "-1.50", "0.00", "0.00"]


def test_a_payment_that_staff_typed_in_is_not_credited_again(market):
    market.rows("cash", f"17,{MON},A,100", f"URGENT,{MON},B,200", f"NEVER-CAME,{MON},C,5")
    market.bank(TO_A, ("18", TUE, "200", "л/с B"))
    queued = market.one("unmatched")
    assert (queued["doubt"], credited(market), credited(market, "B")) == ("may-repeat", 100, 200)
    with pytest.raises(Refused, match=r"is for 5\.00, and this line for 200\.00"):
        match_line(number=int(queued["line"]), payments=["never-came"], stamp=STAMP)
    with pytest.raises(Refused, match="URGENT of this account and amount is already booked"):
        match_line(number=int(queued["line"]), account="B", stamp=STAMP)
    match_line(number=int(queued["line"]), payments=["urgent"], stamp=STAMP)
    assert reconciled(market, TUE) == ["300.00", "305.00", "0.00", "0.00", "0.00", "-5.00"]
    market.bank(("19", WED, "7", "л/с D"), opening="300")
    assert "has already brought such a payment" in market.rows("cash", f"AGAIN,{THU},D,7").warnings[0]


def test_an_approved_withdrawal_is_in_transit_until_the_bank_pays_it_and_is_debited_once(market):
    market.bank(TO_A)
    stamp = Stamp("test", minsk(f"{TUE} 12:00"))
    made, _new = request_withdrawal(account=account_by_code("A"), amount=Decimal(60), reference="W", stamp=stamp)
    approve_withdrawal(number=made.pk, stamp=stamp)
    market.bank(("1", TUE, "-1", f"Комиссия за {made}, л/с A"), opening="100")
    assert reconciled(market, TUE) == ["99.00", "40.00", "-1.00", "0.00", "60.00", "0.00"]
    market.bank(("2", "2025-03-31", "-60", f"Возврат по заявке {made}."), opening="99")
    assert (credited(market), reconciled(market, "2025-03-31")) == (
        40,
        ["39.00", "40.00", "-1.00", "0.00", "0.00", "0.00"],
    )
    assert reconciled(market, TUE)[-2:] == ["60.00", "0.00"]


def test_in_the_console_a_statement_and_a_match_each_need_a_second_person(market, signed_in):
    operator, supervisor = signed_in("operator"), signed_in("supervisor")
    file = SimpleUploadedFile("kl_to_1c.txt", bank_statement(TO_A, ("2", MON, "7", "?")).encode("cp1251"))
    preview = operator.post("/upload/", {"kind": "bank", "file": file}, follow=True)
    assert "it names no account" in preview.text
    operator.post(preview.request["PATH_INFO"], {"send": ""})

    def approve():
        before = credited(market)
        supervisor.post(f"/approvals/proposal/{Proposal.objects.latest('pk').pk}/change/", {"approve": ""})
        return before, credited(market)

    assert approve() == (0, 100)
    assert "wait in the queue: 1" in operator.get("/").text
    operator.post(f"/bank/bankline/{BankLine.objects.latest('pk').pk}/match/", {"account": "A", "send": ""})
    assert approve() == (100, 107)


def test_staff_find_a_payment_by_what_its_row_shows(market, signed_in):
    def found(text):
        return [row.number for row in auditor.get("/bank/bankline/", {"q": text}).context["cl"].result_list]

    market.bank(("71", MON, "2500.50", "Пополнение счёта"), ("72", MON, "-1.50", "Комиссия"))
    auditor, first = signed_in("auditor"), market.column("unmatched", "line")[0]
    assert [found(text) for text in (f"bank-{first}", "2 500,50", "71", "счёта Пополн", '"ние счёта"', "71 счёта")] == [
        ["71"]
    ] * 6
    assert [found(text) for text in ("-1.50", "1,5", "9" * 40)] == [["72"], ["72"], []]
    assert "Nothing matches." in auditor.get("/bank/bankline/?q=x").text
