"""What a register does, a batch of loans at a time. Its preview is the same work, not stored.

A batch is one short transaction that also writes its rows' lines. So a run that is cut short goes
on from where it stopped, and a loan's number lets no later register charge it again.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from functools import partial
from itertools import groupby

import numpy as np
from django.db import transaction

from core.db import bulk
from core.messages import Message
from core.models import User
from core.money import Integers
from core.reader.person_columns import Columns
from core.reader.progress import Progress
from credit import labels
from credit.banks import programme_terms
from credit.loans import allowed_actions, issuing, premiums_and_commission
from credit.loans.premiums_and_commission import Movement
from credit.loans.underwriting import accumulation
from credit.models import Balance, Certificate, Line, Loan, Register, Status
from credit.registers.classification import ClassifiedLoans
from credit.registers.reading.register import as_loans
from credit.registers.row_results import RowResult, write_lines
from credit.servicing import full_repayment, refunds_and_clawback, terminations
from credit.servicing.refunds_and_clawback import Termination
from pricing.engine.credit import acceptance
from pricing.engine.credit.loans import Loans

BATCH = 5000
Outcome = Line.Outcome
_RUNS_ON = Message("Nothing is owed, but there is no closing date, so the cover runs on.")
_OUTCOME_OF_STATUS: dict[str, str] = {
    Status.IN_FORCE: Outcome.INSURED,
    Status.REFERRED: Outcome.REFERRED,
    Status.DECLINED: Outcome.DECLINED,
}

_RowEnding = tuple[RowResult, Termination]
"""A certificate's end, with the result of the row that brings it."""


class RegisterRun:
    """One pass over a register's good rows: to apply them if it `stores`, or else to preview."""

    def __init__(
        self, register: Register, file: ClassifiedLoans, *, stores: bool, today: date, by: User
    ) -> None:
        self.register = register
        self.programme = register.programme
        self.file = file
        self.stores = stores
        self.today = today
        self.by = by
        self.closing_days: dict[int, date] = {}

    def results(self, progress: Progress, done: Collection[int] = ()) -> Iterator[list[RowResult]]:
        """Yield each batch's results, leaving out the rows in `done`.

        Known loans come first, so that one that closes does not count against the loan that
        repays it.
        """
        row_count = len(self.file.known["row"]) + len(self.file.new["row"])
        rows_done = 0
        for rows, work in self._work_in_batches(done):
            yield self._run_batch(rows, work)
            rows_done += len(rows["row"])
            progress(rows_done / row_count)

    def _work_in_batches(
        self, done: Collection[int]
    ) -> Iterator[tuple[Columns, Callable[[Columns], list[RowResult]]]]:
        """Yield each batch's rows, with the function that works on them."""
        known = self.file.known
        for places in _batches(known, done):
            yield _take(known, places), self._update_known_loans
        new = self.file.new
        if not new["row"]:
            return
        loans = as_loans(new, self.programme.terms, self.file.schedules)
        applied_for = self._sums_applied_for(loans, done)
        keys_to_do = {
            key for key, row in zip(new["key"], new["row"], strict=True) if row not in done
        }
        for places in _batches(new, done):
            insure = partial(
                self._insure_new_loans,
                loans=loans.take(places),
                applied_for=applied_for[places],
                keys_to_do=keys_to_do,
            )
            yield _take(new, places), insure

    def _sums_applied_for(self, loans: Loans, done: Collection[int]) -> Integers:
        """Return each new loan's sum together with its borrower's others that are still to do."""
        is_declined = np.any(
            list(acceptance.declines(self.programme.terms, loans).values()), axis=0
        )
        is_counted = ~is_declined & ~np.isin(self.file.new["row"], list(done))
        sums = loans.sum_insured.copy()
        sums[is_counted] = acceptance.with_other_loans(loans.take(is_counted))
        return sums

    def _run_batch(
        self, rows: Columns, work: Callable[[Columns], list[RowResult]]
    ) -> list[RowResult]:
        if not self.stores:
            return work(rows)
        with transaction.atomic():
            version = self.programme.current
            programme_terms.lock(self.programme)
            self.programme.current = version  # The terms that the preview was priced on.
            if self.register.lines.filter(row=rows["row"][0]).exists():
                return []  # A worker that was given up for dead is still at it.
            results = work(rows)
            write_lines(self.register, results)
        return results

    def _insure_new_loans(
        self, rows: Columns, *, loans: Loans, applied_for: Integers, keys_to_do: set[str]
    ) -> list[RowResult]:
        skipped = []
        if self.stores and (taken := self._keys_taken(rows["key"])):
            text = Message("This loan was sent another way while the register was being applied.")
            for row, key, number in zip(rows["row"], rows["key"], rows["loan"], strict=True):
                if key in taken:
                    skipped.append(RowResult(row, number, Outcome.SKIPPED, notes=[text]))
            places = [i for i, key in enumerate(rows["key"]) if key not in taken]
            rows = _take(rows, places)
            loans = loans.take(places)
            applied_for = applied_for[places]
        if not rows["row"]:
            return skipped
        totals = accumulation.accumulate(
            self.programme,
            loans,
            issuing.recognise_borrowers(rows),
            applied_for,
            excluded_keys=keys_to_do,
            closing=self.closing_days,
        )
        if not self.stores:
            totals = accumulation.known_to_bank(totals)
        certificates = issuing.prepare_certificates(
            self.programme, rows, loans, totals, today=self.today, by=self.by
        )
        return skipped + self._issue(rows, certificates)

    def _issue(self, rows: Columns, certificates: list[Certificate]) -> list[RowResult]:
        """Charge and store new certificates. Those of a loan that is already repaid then end."""
        for certificate, balance in zip(certificates, rows["balance"], strict=True):
            self._mark_listed(certificate.loan, balance)
        movements = issuing.first_charges(certificates, self.today)
        results = _results_of_issue(rows, certificates, movements)
        endings: list[_RowEnding] = []
        for result, certificate, closed_on, balance in zip(
            results, certificates, rows["closed"], rows["balance"], strict=True
        ):
            if closed_on:
                certificate.loan.closed_on = closed_on
                result.notes = [*result.notes, Message("Repaid early on %(day)s", day=closed_on)]
                for ending in full_repayment.terminations_on_closing([certificate], closed_on):
                    endings.append((result, ending))
            elif balance == 0 and certificate.status == Status.IN_FORCE:
                result.notes = [_RUNS_ON]
        if self.stores:
            issuing.store(
                self.programme, certificates, rows, movements, today=self.today, by=self.by
            )
            self._store_balances(certificate.loan for certificate in certificates)
        self._end_cover(endings, unsaved=() if self.stores else movements)
        return results

    def _update_known_loans(self, rows: Columns) -> list[RowResult]:
        """Record the balances and closures of loans that the bank has sent before."""
        loans: dict[int, Loan] = {}
        for chunk in bulk.chunks(set(rows["loan_id"])):
            loans.update(Loan.objects.in_bulk(chunk))
        closures: dict[int, tuple[RowResult, date]] = {}
        with_new_balance = set()
        results = []
        for row, number, loan_id, closed_on, balance in zip(
            rows["row"], rows["loan"], rows["loan_id"], rows["closed"], rows["balance"], strict=True
        ):
            loan = loans[loan_id]
            if self._mark_listed(loan, balance):
                with_new_balance.add(loan_id)
            outcome = Outcome.BALANCE if loan_id in with_new_balance else Outcome.UNCHANGED
            result = RowResult(row, number, outcome, loan)
            if not closed_on:
                result.notes = _notes_on_balance(loan, balance, self.register.as_of)
            elif not loan.closed_on:
                result.outcome = Outcome.CLOSED
                closures.setdefault(loan_id, (result, closed_on))
            results.append(result)
        self._end_cover(self._close_loans(loans, closures))
        if self.stores:
            changed = ["closed_on", "balance", "balance_on", "seen_on", "missing_on"]
            bulk.save(list(loans.values()), changed)
            self._store_balances(loans[loan_id] for loan_id in with_new_balance)
        return results

    def _close_loans(
        self, loans: dict[int, Loan], closures: dict[int, tuple[RowResult, date]]
    ) -> list[_RowEnding]:
        """Mark the loans as closed and return their endings. One that cannot close is skipped."""
        endings = []
        for chunk in bulk.chunks(closures):
            in_chunk = list(Certificate.objects.filter(loan__in=chunk).order_by("loan_id", "pk"))
            claims = allowed_actions.live_claims(in_chunk)
            for loan_id, group in groupby(in_chunk, lambda certificate: certificate.loan_id):
                result, day = closures[loan_id]
                loan = loans[loan_id]
                certificates = list(group)
                loans_claims = allowed_actions.claims_on(certificates, claims)
                cause = allowed_actions.why_cover_cannot_end(
                    loan, certificates, loans_claims, day, self.today
                )
                if cause:
                    result.outcome = Outcome.SKIPPED
                    result.notes = [cause]
                    continue
                loan.closed_on = self.closing_days[loan_id] = day
                for certificate in certificates:
                    certificate.loan = loan
                for ending in full_repayment.terminations_on_closing(certificates, day):
                    endings.append((result, ending))
        return endings

    def _end_cover(self, row_endings: list[_RowEnding], unsaved: Iterable[Movement] = ()) -> None:
        """Work out the endings, add their money to their rows, and store them if this run does."""
        if not row_endings:
            return
        endings = [ending for _, ending in row_endings]
        refunds_and_clawback.plan(endings, unsaved)
        for result, ending in row_endings:
            result.premium += ending.arrears
            result.refund += ending.refund + ending.returned
        if self.stores:
            terminations.apply(self.programme, endings, today=self.today, by=self.by)

    def _mark_listed(self, loan: Loan, balance: int | None) -> bool:
        """Note that the register lists the loan, and return whether its balance is new.

        An older register never overrides a newer one.
        """
        day = self.register.as_of
        loan.seen_on = max(day, loan.seen_on or day)
        if loan.missing_on and loan.missing_on <= day:
            loan.missing_on = None
        if balance is None or day < (loan.balance_on or day) or day < loan.start:
            return False
        is_new = balance != loan.balance or day != loan.balance_on
        loan.balance = balance
        loan.balance_on = day
        return is_new

    def _store_balances(self, loans: Iterable[Loan]) -> None:
        """Keep the day's balances, if premiums follow them. Not 0: only a closure ends cover."""
        if not any(version.terms.is_on_balance for version in self.programme.versions.all()):
            return
        day = self.register.as_of
        balances = {loan.pk: loan.balance for loan in loans if loan.pk and loan.balance_on == day}
        for chunk in bulk.chunks(balances):
            Balance.objects.filter(loan__in=chunk, on=day).delete()
        rows = ((loan_id, str(day), amount) for loan_id, amount in balances.items() if amount)
        bulk.insert(Balance, ["loan_id", "on", "amount"], rows)

    def _keys_taken(self, keys: list[str]) -> set[str]:
        """Return those of the keys that the bank has used since the register was read."""
        issuing.lock_loan_numbers()
        loans = Loan.objects.filter(bank=self.programme.bank_id).order_by()
        taken: set[str] = set()
        for chunk in bulk.chunks(keys):
            taken.update(loans.filter(key__in=chunk).values_list("key", flat=True))
        return taken


def _results_of_issue(
    rows: Columns, certificates: list[Certificate], movements: list[Movement]
) -> list[RowResult]:
    charged = premiums_and_commission.group_by_certificate(movements)
    results = []
    for row, number, certificate in zip(rows["row"], rows["loan"], certificates, strict=True):
        outcome = _OUTCOME_OF_STATUS[certificate.status]
        premium = sum(movement.amount for movement in charged.get(id(certificate), ()))
        notes = labels.reasons(certificate) if certificate.told else ()
        results.append(RowResult(row, number, outcome, certificate.loan, premium, notes=notes))
    return results


def _notes_on_balance(loan: Loan, balance: int | None, day: date) -> list[Message]:
    """Return what is odd about a known loan's row that gives no closing date."""
    if balance and loan.closed_on and loan.closed_on <= day:
        return [Message("This loan was closed on %(day)s.", day=loan.closed_on)]
    if balance and loan.status not in (Status.IN_FORCE, Status.REFERRED, Status.CLAIMED):
        return [Message("There is a debt, but no cover in force.")]
    if balance is None and loan.status in (Status.CANCELLED, Status.WITHDRAWN):
        return [Message("This loan's cover was cancelled, and a register does not renew it.")]
    if balance == 0 and loan.status == Status.IN_FORCE and day < loan.end:
        return [_RUNS_ON]
    return []


def _batches(rows: Columns, done: Collection[int]) -> Iterator[list[int]]:
    """Yield the places of the rows still to do, in the file's order, with a loan's together."""
    keys = rows["key"]
    places: Iterable[int] = range(len(keys))
    if len(set(keys)) < len(keys):
        first_places: dict[str, int] = {}
        places = sorted(places, key=lambda i: first_places.setdefault(keys[i], i))
    batch: list[int] = []
    for i in places:
        if rows["row"][i] in done:
            continue
        if len(batch) >= BATCH and keys[i] != keys[batch[-1]]:
            yield batch
            batch = []
        batch.append(i)
    if batch:
        yield batch


def _take(rows: Columns, places: list[int]) -> Columns:
    return {key: [column[i] for i in places] for key, column in rows.items()}
