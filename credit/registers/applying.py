"""What a register does, a batch of loans at a time. Its preview is the same work, not stored.

A batch is one short transaction that also writes its rows' lines. So a run that is cut short goes
on from where it stopped, and a loan's number lets no later register charge it again.
"""

import json
from collections import Counter as Tally
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Count, Q, Sum

from core.db import bulk
from core.messages import Message
from core.models import Counter, User
from core.reader.persons import Columns
from core.reader.progress import Progress
from credit import labels
from credit.banks import setup
from credit.loans import accumulation, actions, charges, issuing
from credit.loans.charges import Movement
from credit.models import Balance, Certificate, Line, Loan, Register, Status
from credit.registers.classification import ClassifiedLoans
from credit.registers.reading.register import as_loans
from credit.servicing import lifecycle, terminations
from credit.servicing.terminations import Termination
from pricing.engine.credit import acceptance

BATCH = 5000
Outcome = Line.Outcome
_RUNS_ON = Message("Nothing is owed, but there is no closing date, so the cover runs on.")
_OUTCOMES: dict[str, str] = {
    Status.IN_FORCE: Outcome.INSURED,
    Status.REFERRED: Outcome.REFERRED,
    Status.DECLINED: Outcome.DECLINED,
}


@dataclass(slots=True)
class RowResult:
    """A row's line, before it is stored."""

    row: int
    number: str
    outcome: str
    loan: Loan | None = None
    premium: int = 0
    refund: int = 0
    notes: Sequence[Message] = ()


class RegisterRun:
    def __init__(
        self, register: Register, file: ClassifiedLoans, *, stores: bool, today: date, by: User
    ) -> None:
        self.register, self.programme, self.file = register, register.programme, file
        self.stores, self.today, self.by = stores, today, by
        self.closing: dict[int, date] = {}

    def results(self, progress: Progress, done: Collection[int] = ()) -> Iterator[list[RowResult]]:
        """Closures come first, so that a loan does not count against the one that repays it."""
        known, new = self.file.known, self.file.new
        count, past = len(known["row"]) + len(new["row"]), 0
        for places in _batches(known, done):
            yield self._batch(self._known, _some(known, places))
            past += len(places)
            progress(past / count)
        if not new["row"]:
            return
        loans = as_loans(new, self.programme.terms, self.file.schedules)
        is_priced = ~np.any(list(acceptance.declines(self.programme.terms, loans).values()), axis=0)
        is_priced &= ~np.isin(new["row"], list(done))
        own = loans.sum_insured.copy()
        own[is_priced] = acceptance.with_other_loans(loans.take(is_priced))
        apart = {key for key, row in zip(new["key"], new["row"], strict=True) if row not in done}
        for places in _batches(new, done):
            yield self._batch(self._new, _some(new, places), loans.take(places), own[places], apart)
            past += len(places)
            progress(past / count)

    def _batch(self, work: Any, rows: Columns, *more: Any) -> list[RowResult]:
        if not self.stores:
            return list(work(rows, *more))
        with transaction.atomic():
            version = self.programme.current
            setup.lock(self.programme)
            self.programme.current = version  # The terms that the preview was priced on.
            lines = self.register.lines
            if lines.filter(row=rows["row"][0]).exists():
                return []  # A worker that was given up for dead is still at it.
            found = list(work(rows, *more))
            write_lines(self.register, found)
        return found

    def _new(self, rows: Columns, loans: Any, own: Any, apart: set[str]) -> Iterator[RowResult]:
        if self.stores and (taken := self._taken(rows["key"])):
            places = [i for i, key in enumerate(rows["key"]) if key not in taken]
            text = Message("This loan was sent another way while the register was being applied.")
            for row, key, number in zip(rows["row"], rows["key"], rows["loan"], strict=True):
                if key in taken:
                    yield RowResult(row, number, Outcome.SKIPPED, notes=[text])
            rows, loans, own = _some(rows, places), loans.take(places), own[places]
        if not rows["row"]:
            return
        persons = issuing.recognise_borrowers(rows)
        totals = accumulation.accumulate(
            self.programme, loans, persons, own, apart=apart, closing=self.closing
        )
        totals = totals if self.stores else accumulation.known_to_bank(totals)
        certificates = issuing.prepare_certificates(
            self.programme, rows, loans, totals, today=self.today, by=self.by
        )
        yield from self._insure(rows, certificates)

    def _insure(self, rows: Columns, certificates: list[Certificate]) -> Iterator[RowResult]:
        for each, balance in zip(certificates, rows["balance"], strict=True):
            self._see(each.loan, balance)
        movements = issuing.first_charges(certificates, self.today)
        paid = charges.group_by_certificate(movements)
        results = [
            RowResult(
                row,
                number,
                _OUTCOMES[each.status],
                each.loan,
                sum(movement.amount for movement in paid.get(id(each), ())),
                notes=labels.reasons(each) if each.told else (),
            )
            for row, number, each in zip(rows["row"], rows["loan"], certificates, strict=True)
        ]
        ended: list[tuple[RowResult, Termination]] = []
        for result, each, closed, balance in zip(
            results, certificates, rows["closed"], rows["balance"], strict=True
        ):
            if balance == 0 and not closed and each.status == Status.IN_FORCE:
                result.notes = [_RUNS_ON]
            if closed:
                each.loan.closed_on = closed
                result.notes = [*result.notes, Message("Repaid early on %(day)s", day=closed)]
                ended += [
                    (result, ending) for ending in lifecycle.terminations_on_closing([each], closed)
                ]
        if self.stores:
            issuing.store(
                self.programme, certificates, rows, movements, today=self.today, by=self.by
            )
            self._keep_balances(each.loan for each in certificates)
        self._end(ended, () if self.stores else movements)
        yield from results

    def _known(self, rows: Columns) -> Iterator[RowResult]:
        loans: dict[int, Loan] = {}
        for chunk in bulk.chunks(set(rows["loan_id"])):
            loans.update(Loan.objects.in_bulk(chunk))
        closed: dict[int, tuple[RowResult, date]] = {}
        results, moved = [], set()
        for row, number, pk, day, balance in zip(
            rows["row"], rows["loan"], rows["loan_id"], rows["closed"], rows["balance"], strict=True
        ):
            loan = loans[pk]
            moved |= {pk} if self._see(loan, balance) else set()
            result = RowResult(
                row, number, Outcome.BALANCE if pk in moved else Outcome.UNCHANGED, loan
            )
            if day and not loan.closed_on:
                result.outcome = Outcome.CLOSED
                closed.setdefault(pk, (result, day))
            elif not day:
                result.notes = _about_balance(loan, balance, self.register.as_of)
            results.append(result)
        self._end(list(self._closures(loans, closed)))
        if self.stores:
            changed = ["closed_on", "balance", "balance_on", "seen_on", "missing_on"]
            bulk.save(list(loans.values()), changed)
            self._keep_balances(loans[pk] for pk in moved)
        yield from results

    def _closures(
        self, loans: dict[int, Loan], closed: dict[int, tuple[RowResult, date]]
    ) -> Iterator[tuple[RowResult, Termination]]:
        for chunk in bulk.chunks(closed):
            held = list(Certificate.objects.filter(loan__in=chunk).order_by("loan_id", "pk"))
            claims = actions.live_claims(held)
            for pk, each in groupby(held, lambda certificate: certificate.loan_id):
                (result, day), loan, own = closed[pk], loans[pk], list(each)
                its = [claim for claim in claims if claim.subject_id in {c.pk for c in own}]
                if cause := actions.why_cover_cannot_end(loan, own, its, day, self.today):
                    result.outcome, result.notes = Outcome.SKIPPED, [cause]
                    continue
                loan.closed_on = self.closing[pk] = day
                for certificate in own:
                    certificate.loan = loan
                yield from (
                    (result, ending) for ending in lifecycle.terminations_on_closing(own, day)
                )

    def _end(
        self, ended: list[tuple[RowResult, Termination]], unsaved: Iterable[Movement] = ()
    ) -> None:
        if not ended:
            return
        terminations.plan([ending for _, ending in ended], unsaved)
        for result, ending in ended:
            result.premium += ending.arrears
            result.refund += ending.refund + ending.returned
        if self.stores:
            terminations.apply(self.programme, [e for _, e in ended], today=self.today, by=self.by)

    def _see(self, loan: Loan, balance: int | None) -> bool:
        """An older register never overrides a newer one. True if the balance is news."""
        day = self.register.as_of
        loan.seen_on = max(day, loan.seen_on or day)
        if loan.missing_on and loan.missing_on <= day:
            loan.missing_on = None
        if balance is None or day < (loan.balance_on or day) or day < loan.start:
            return False
        is_news = (balance, day) != (loan.balance, loan.balance_on)
        loan.balance, loan.balance_on = balance, day
        return is_news

    def _keep_balances(self, loans: Iterable[Loan]) -> None:
        """Not one of 0, for only a closing date ends cover."""
        if not any(version.terms.is_on_balance for version in self.programme.versions.all()):
            return
        day = self.register.as_of
        found = {loan.pk: loan.balance for loan in loans if loan.pk and loan.balance_on == day}
        for chunk in bulk.chunks(found):
            Balance.objects.filter(loan__in=chunk, on=day).delete()
        rows = ((pk, str(day), amount) for pk, amount in found.items() if amount)
        bulk.insert(Balance, ["loan_id", "on", "amount"], rows)

    def _taken(self, keys: list[str]) -> set[str]:
        Counter.take("people", 0)  # Two programmes of a bank must not take one number at once.
        loans = Loan.objects.filter(bank=self.programme.bank_id).order_by()
        return {
            key
            for chunk in bulk.chunks(keys)
            for key in loans.filter(key__in=chunk).values_list("key", flat=True)
        }


def write_lines(register: Register, results: Iterable[RowResult]) -> None:
    def notes(result: RowResult) -> str | None:
        return json.dumps([note.to_json() for note in result.notes]) if result.notes else None

    bulk.insert(
        Line,
        ["register_id", "row", "number", "loan_id", "outcome", "premium", "refund", "notes"],
        (
            (
                register.pk,
                r.row,
                r.number,
                r.loan and r.loan.pk,
                r.outcome,
                r.premium,
                r.refund,
                notes(r),
            )
            for r in results
        ),
    )


def vanished(register: Register, keys: Collection[str | None]) -> list[int]:
    """The running loans that a complete register leaves out, though it does not close them."""
    if not register.is_complete:
        return []
    day, listed = register.as_of, set(keys)
    loans = register.programme.loans.filter(
        Q(seen_on=None) | Q(seen_on__lt=day),
        status__in=(Status.IN_FORCE, Status.REFERRED),
        start__lte=day,
        closed_on=None,
    ).filter(certificates__covered_until__gt=day)
    pairs = loans.order_by().values_list("pk", "key").iterator(bulk.BATCH)
    return sorted({pk for pk, key in pairs if key not in listed})


def tally(results: Iterable[RowResult]) -> Tally[str]:
    found: Tally[str] = Tally()
    for result in results:
        found[result.outcome] += 1
        found["premium"] += result.premium
        found["refund"] += result.refund
    return found


def stored_tally(register: Register) -> Tally[str]:
    found: Tally[str] = Tally()
    groups = register.lines.order_by().values_list("outcome")
    for outcome, count, premium, refund in groups.annotate(
        Count("pk"), Sum("premium"), Sum("refund")
    ):
        found.update({outcome: count, "premium": premium, "refund": refund})
    return found


def _about_balance(loan: Loan, balance: int | None, day: date) -> list[Message]:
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
    """The places of rows, in the file's order, with all of a loan's rows together."""
    keys, order = rows["key"], range(len(rows["key"]))
    places: Iterable[int] = order
    if len(set(keys)) < len(keys):
        first: dict[str, int] = {}
        places = sorted(order, key=lambda i: first.setdefault(keys[i], i))
    batch: list[int] = []
    for i in (i for i in places if rows["row"][i] not in done):
        if len(batch) >= BATCH and keys[i] != keys[batch[-1]]:
            yield batch
            batch = []
        batch.append(i)
    if batch:
        yield batch


def _some(rows: Columns, places: list[int]) -> Columns:
    return {key: [column[i] for i in places] for key, column in rows.items()}
