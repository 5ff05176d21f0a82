"""The upload of a bank's register. It is applied by a job, in batches, and then kept for good."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import Q
from django.http import QueryDict
from django.urls import reverse
from django.utils.translation import gettext as _

from core.activity import audit
from core.db import bulk
from core.garbage_collection import pause_garbage_collection
from core.messages import Conflict, Message, Refusal
from core.models import User
from core.money import from_minor
from core.reader.progress import Progress, no_progress
from core.reader.schema import BadRows, Problem, Schema, Unanswered
from core.reader.size_limits import check_size
from core.uploads import workflow
from core.uploads.files import choices_to_remember, digest_of
from core.uploads.kinds import ApplyRequest, UploadKind
from core.uploads.previews import Preview, findings_of
from credit.banks import programme_terms
from credit.models import Bank, Line, Programme, Register
from credit.registers import classification, missing_loans, previews, row_results
from credit.registers.applying import RegisterRun
from credit.registers.classification import ClassifiedLoans
from credit.registers.reading.fields import MONTHLY
from credit.registers.row_results import RowResult
from pricing.engine.parsing import EARLIEST_START

State = Register.State


class RegisterKind(UploadKind[Register, previews.RegisterPreview]):
    model = Register
    preview_template = "credit/registers/register_preview.html"
    busy_template = "credit/registers/register_busy.html"
    preview_job = "register-check"
    apply_job = "register-apply"
    is_always_applied_by_job = True
    keeps_file = True
    keeps_record = True
    unused = Q(state__in=(State.CHECKING, State.CHECKED))

    def schema(self) -> Schema:
        return MONTHLY

    @pause_garbage_collection()
    def build_preview(self, today: date, progress: Progress) -> previews.RegisterPreview:
        loans = self._read(today, lambda share: progress(0.4 * share))
        return previews.build(self.upload, loans, today, lambda share: progress(0.4 + 0.6 * share))

    def find_problems(self, today: date) -> list[Problem]:
        return self._read(today, no_progress).table.findings.problems

    @pause_garbage_collection()
    def apply(self, request: ApplyRequest) -> None:
        """Apply the rows that are not done yet, so that a run that was cut short can go on."""
        register = self.upload
        if register.state != State.APPLYING:
            return
        loans = self._read(request.today, lambda share: request.progress(0.15 * share))
        done_rows = set(register.lines.values_list("row", flat=True).iterator(bulk.BATCH))
        if not done_rows and _differs_from_preview(register, loans, self.preview):
            self.save_preview(previews.build(register, loans, request.today, no_progress))
            raise Conflict(
                "The loans or the terms have changed since the preview. Look at it again."
            )
        run = RegisterRun(register, loans, stores=True, today=request.today, by=request.by)
        for _batch in run.results(lambda share: request.progress(0.15 + 0.8 * share), done_rows):
            pass  # The run stores each batch as it goes.
        _write_skipped_lines(register, loans)
        _finish(register, loans, request.by)

    def result_url(self) -> str:
        return self.upload.get_absolute_url()

    def discard_url(self) -> str:
        return reverse("registers")

    def preview_context(self) -> dict[str, Any]:
        preview = self.preview
        counts = previews.outcome_counts(preview["figures"])
        return {
            "row_label": _("Loan number"),
            "figures": preview["figures"],
            "counts": counts,
            "usable": any(code != Line.Outcome.SKIPPED for code, _label, _count in counts),
            "notable": previews.notable_lines(preview),
        }

    def read_choices(self, data: QueryDict, choices: dict[str, Any]) -> dict[str, Any]:
        """Keep the sheet of schedules, which came with the file, even when changes are undone."""
        if "schedules_sheet" in self.upload.choices:
            choices["schedules_sheet"] = self.upload.choices["schedules_sheet"]
        return choices

    def result_json(self) -> dict[str, Any]:
        return {"register": self.upload.pk}

    def check_waiting(self) -> None:
        if self.upload.is_waiting:
            return
        state = State(self.upload.state)
        if state == State.CHECKED:  # A job is reading it again.
            state = State.CHECKING
        raise Conflict(
            "This cannot be done to a register whose status is “%(status)s”.",
            status=str(state.label),
        )

    def already_applied_error(self) -> Conflict:
        return Conflict("This register has been applied, and is kept.")

    def can_be_previewed(self) -> bool:
        return self.upload.state in (State.CHECKING, State.CHECKED)

    def save_preview(self, preview: Preview) -> None:
        register = self.upload
        register.preview = preview
        register.state = State.CHECKED
        not_begun = self.unchanged_row().filter(lines=None)
        not_begun.update(preview=preview, choices=register.choices, state=State.CHECKED)

    def prepare_apply_job(self, *, skip_bad_rows: bool) -> None:
        """Refuse open questions and bad rows. A register whose job was given up just goes on."""
        register = self.upload
        if register.state == State.APPLYING and not register.is_busy:
            return
        self.check_waiting()
        findings = findings_of(self.preview)
        if findings.questions:
            raise Unanswered(findings.questions)
        if findings.problems and not skip_bad_rows:
            raise BadRows(findings.problems, self.preview["bad_rows"])
        register.state = State.APPLYING
        register.save(update_fields=["state"])

    def _read(self, today: date, progress: Progress) -> ClassifiedLoans:
        return classification.read(self.upload, today=today, progress=progress)


def receive(
    programme: Programme,
    file: "File[bytes]",
    *,
    as_of: date,
    is_complete: bool = True,
    schedules: "File[bytes] | None" = None,
    choices: Mapping[str, Any] | None = None,
    today: date,
    by: User,
) -> Register:
    """Store a register, with any file of the bank's own schedules, and start its preview."""
    if not EARLIEST_START <= as_of <= today:
        raise Refusal("The register's date must not be in the future.", field="as_of")
    check_size(file.size)  # Before the schedules are stored, so that a refusal leaves no file.
    register = Register(
        programme=programme,
        owner=by,
        as_of=as_of,
        is_complete=is_complete,
        choices=dict(choices or {}),
        digest=digest_of(file),
    )
    if schedules:
        check_size(schedules.size)
        register.schedules.save("schedules", schedules, save=False)
    workflow.receive(register, file)
    workflow.start_preview(register, today=today)
    return register


def _differs_from_preview(
    register: Register, loans: ClassifiedLoans, preview: previews.RegisterPreview
) -> bool:
    """Say whether applying would skip rows, or charge prices, that the user was not shown."""
    findings = loans.table.findings
    return (
        bool(findings.questions)
        or len(findings.bad_rows()) > preview["bad_rows"]
        or register.programme.current.pk != preview["version"]
    )


def _write_skipped_lines(register: Register, loans: ClassifiedLoans) -> None:
    notes = _reasons_for_skipping(register, loans)
    numbered_rows = zip(loans.table.rows, loans.numbers, strict=True)
    numbers = {row: number for row, number in numbered_rows if row in notes}
    for rows in bulk.chunks(notes):
        with transaction.atomic():
            programme_terms.lock(register.programme)
            done_rows = set(register.lines.filter(row__in=rows).values_list("row", flat=True))
            skipped = (
                RowResult(row, numbers[row] or "", Line.Outcome.SKIPPED, notes=notes[row])
                for row in rows
                if row not in done_rows
            )
            row_results.write_lines(register, skipped)


def _reasons_for_skipping(register: Register, loans: ClassifiedLoans) -> dict[int, list[Message]]:
    """Return the notes on each row that is bad, or that the sender left out."""
    notes: dict[int, list[Message]] = defaultdict(list)
    for problem in loans.table.findings.problems:
        note = problem.cause
        if problem.column:
            note = Message("%(column)s: %(cause)s", column=problem.column, cause=problem.cause)
        notes[problem.row].append(note)
    for row in set(register.choices.get("leave_out", ())).intersection(loans.table.rows):
        notes[row] = [Message("Left out by the sender.")]
    return notes


def _finish(register: Register, loans: ClassifiedLoans, by: User) -> None:
    """Flag the loans that the register leaves out, and mark it as applied, once only."""
    vanished_ids = missing_loans.find_missing(register, loans.keys)
    missing_loans.flag(vanished_ids, register.as_of)
    figures = row_results.stored_tally(register)
    register.result = {key: figures[key] for key in previews.FIGURES}
    register.result["vanished"] = len(vanished_ids)
    with transaction.atomic():
        unfinished = Register.objects.filter(pk=register.pk, state=State.APPLYING)
        if not unfinished.update(state=State.APPLIED, result=register.result):
            return
        register.state = State.APPLIED
        bank = register.programme.bank
        columns = {**bank.columns, **choices_to_remember(register.choices, loans.table)}
        Bank.objects.filter(pk=bank.pk).update(columns=columns)
        _record_applied(register, by)
        if vanished_ids:
            missing_loans.notify_owner(bank, len(vanished_ids))


def _record_applied(register: Register, by: User) -> None:
    result = register.stored_result
    text = Message(
        "Register %(file)s applied. Insured: %(insured)s; closed: %(closed)s;"
        " skipped: %(skipped)s; premium: %(premium)s",
        file=register.file_name,
        insured=result["insured"],
        closed=result["closed"],
        skipped=result["skipped"],
        premium=from_minor(result["premium"]),
    )
    audit.record(by, "programme.register", register.programme, text)
