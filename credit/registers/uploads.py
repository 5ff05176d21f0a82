"""A register on its way in: received, previewed, corrected, and then applied or discarded."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from core.activity import audit, inbox
from core.db import bulk, revisions
from core.jobs import runner
from core.memory import pause_garbage_collection
from core.messages import Conflict, Message, Refusal
from core.models import User
from core.money import from_minor
from core.reader.formats.files import check_size
from core.reader.progress import Progress, no_progress
from core.reader.schema import BadRows, Problem, Unanswered
from core.uploads import previews
from core.uploads.files import LARGE_BYTES, digest_of, name_of, to_remember
from credit.banks import setup
from credit.models import Bank, Line, Loan, Programme, Register
from credit.registers import applying, classification
from credit.registers.applying import RegisterRun, RowResult
from credit.registers.classification import ClassifiedLoans
from pricing.engine.group.plan import EARLIEST_START

State, Outcome = Register.State, Line.Outcome
KEPT_FOR = timedelta(days=7)
FIGURES = (*Outcome.values, "vanished", "premium", "refund")
MAX_SHOWN = 50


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
    """A small file is previewed at once, and a large one by a job."""
    if not EARLIEST_START <= as_of <= today:
        raise Refusal("The register's date must not be in the future.", field="as_of")
    register = Register(programme=programme, owner=by, as_of=as_of, is_complete=is_complete)
    register.file_name, register.choices = name_of(file), dict(choices or {})
    for given in filter(None, (file, schedules)):
        check_size(given.size)
    if schedules:
        register.schedules.save("schedules", schedules, save=False)
    register.digest = digest_of(file)
    register.file.save("register", file)
    _start_check(register, today, by)
    return register


def choose(
    register: Register, choices: Mapping[str, Any], *, today: date, by: User, seen: int
) -> None:
    """Reads the file again. The choices are kept only if it can be read with them."""
    with transaction.atomic():
        revisions.check_revision(register, seen)
        _check_waiting(register)
    register.choices = dict(choices)
    _start_check(register, today, by)


@pause_garbage_collection()
def check(register: Register, *, today: date, progress: Progress = no_progress) -> None:
    file = classification.read(register, today=today, progress=lambda share: progress(0.4 * share))
    _keep_preview(register, file, today, lambda share: progress(0.4 + 0.6 * share))


@transaction.atomic
def start_applying(register: Register, *, skip_bad_rows: bool, by: User, seen: int | None) -> None:
    """Also takes up again a register whose job was given up."""
    revisions.check_revision(register, seen)
    if register.state != State.APPLYING or register.is_busy:
        _check_waiting(register)
        findings = previews.findings_of(register.preview or {})
        if findings.questions:
            raise Unanswered(findings.questions)
        if findings.problems and not skip_bad_rows:
            raise BadRows(findings.problems, (register.preview or {})["bad_rows"])
    title = Message("Applying %(file)s", file=register.file_name)
    register.job = runner.start_job("register-apply", title, owner=by, register_id=register.pk)
    register.state = State.APPLYING
    register.save()


@pause_garbage_collection()
def apply(register: Register, *, today: date, by: User, progress: Progress = no_progress) -> None:
    """Safe to run again, whether it ended or was cut short."""
    if register.state != State.APPLYING:
        return
    file = classification.read(register, today=today, progress=lambda share: progress(0.15 * share))
    done = set(register.lines.values_list("row", flat=True).iterator(bulk.BATCH))
    if not done and _has_moved(register, file):
        _keep_preview(register, file, today, no_progress)
        raise Conflict("The loans or the terms have changed since the preview. Look at it again.")
    run = RegisterRun(register, file, stores=True, today=today, by=by)
    for _ in run.results(lambda share: progress(0.15 + 0.8 * share), done):
        pass
    _write_skipped(register, file)
    _finish(register, file, by)


def notable(register: Register) -> list[Line]:
    """From its preview: the first rows that close a loan, or have something to say."""
    keys = ("row", "number", "outcome", "premium", "refund", "notes")
    return [
        Line(**dict(zip(keys, row, strict=True))) for row in (register.preview or {})["notable"]
    ]


def problems(register: Register, today: date) -> list[Problem]:
    return classification.read(register, today=today, progress=no_progress).table.findings.problems


def discard(register: Register) -> None:
    """One that has been applied, even in part, is kept with its file."""
    unused = Register.objects.filter(pk=register.pk, state__in=(State.CHECKING, State.CHECKED))
    if not unused.delete()[0]:
        raise Conflict("This register has been applied, and is kept.")
    for file in filter(None, (register.file, register.schedules)):
        file.delete(save=False)


def forget_old() -> None:
    unused = Register.objects.filter(state__in=(State.CHECKING, State.CHECKED))
    for register in unused.filter(created_at__lt=timezone.now() - KEPT_FOR).defer("preview"):
        discard(register)


def _start_check(register: Register, today: date, by: User) -> None:
    if register.file.size + (register.schedules.size if register.schedules else 0) > LARGE_BYTES:
        title = Message("Reading %(file)s", file=register.file_name)
        with transaction.atomic():
            register.job = runner.start_job(
                "register-check", title, owner=by, register_id=register.pk, choices=register.choices
            )
            register.save(update_fields=["job"])
        return
    try:
        check(register, today=today)
    except Refusal:
        if register.preview is None:
            discard(register)
        raise
    Register.objects.filter(pk=register.pk, state=State.CHECKED).update(job=None)
    register.job = None


def _check_waiting(register: Register) -> None:
    if register.state != State.CHECKED or register.is_busy:
        raise Conflict(
            "This cannot be done to a register whose status is “%(status)s”.",
            status=str(
                State.CHECKING.label
                if register.state == State.CHECKED
                else register.get_state_display()
            ),
        )


def _keep_preview(
    register: Register, file: ClassifiedLoans, today: date, progress: Progress
) -> None:
    figures: Counter[str] = Counter()
    notable: list[RowResult] = []
    run = RegisterRun(register, file, stores=False, today=today, by=register.owner)
    for results in run.results(progress):
        figures.update(applying.tally(results))
        wanted = [r for r in results if r.notes or r.outcome == Outcome.CLOSED]
        figures["notable"] += len(wanted)
        notable += wanted[: MAX_SHOWN - len(notable)]
    is_read = not file.table.findings.questions
    gone = applying.vanished(register, file.keys) if is_read else []
    figures.update(vanished=len(gone), skipped=len(file.table.findings.bad_rows()))
    numbers = Loan.objects.filter(pk__in=gone[:20]).values_list("number", flat=True)
    register.preview = {
        **previews.report(file.table, file.numbers),
        **previews.reading(file.table),
        "version": register.programme.current.pk,
        "figures": {key: figures[key] for key in FIGURES},
        "vanished": sorted(numbers),
        "notable_count": figures["notable"],
        "notable": [
            [r.row, r.number, r.outcome, r.premium, r.refund, [n.to_json() for n in r.notes]]
            for r in notable
        ],
    }
    register.state = State.CHECKED
    same = Register.objects.filter(pk=register.pk, revision=register.revision, lines=None)
    same.update(preview=register.preview, choices=register.choices, state=State.CHECKED)


def _has_moved(register: Register, file: ClassifiedLoans) -> bool:
    """Only bad rows that were shown are skipped, and only the price that was shown is charged."""
    shown, findings = register.preview or {}, file.table.findings
    return (
        bool(findings.questions)
        or len(findings.bad_rows()) > shown["bad_rows"]
        or register.programme.current.pk != shown["version"]
    )


def _write_skipped(register: Register, file: ClassifiedLoans) -> None:
    notes: dict[int, list[Message]] = defaultdict(list)
    for problem in file.table.findings.problems:
        place = Message("%(column)s: %(cause)s", column=problem.column, cause=problem.cause)
        notes[problem.row].append(place if problem.column else problem.cause)
    for row in set(register.choices.get("leave_out", ())).intersection(file.table.rows):
        notes[row] = [Message("Left out by the sender.")]
    numbers = {r: n for r, n in zip(file.table.rows, file.numbers, strict=True) if r in notes}
    for chunk in bulk.chunks(notes):
        with transaction.atomic():
            setup.lock(register.programme)
            done = set(register.lines.filter(row__in=chunk).values_list("row", flat=True))
            skipped = (
                RowResult(row, numbers[row] or "", Outcome.SKIPPED, notes=notes[row])
                for row in chunk
                if row not in done
            )
            applying.write_lines(register, skipped)


def _finish(register: Register, file: ClassifiedLoans, by: User) -> None:
    gone, day = applying.vanished(register, file.keys), register.as_of
    for chunk in bulk.chunks(gone):
        loans = Loan.objects.filter(pk__in=chunk, closed_on=None)
        loans.exclude(missing_on__gt=day).update(missing_on=day)
    figures = applying.stored_tally(register)
    register.result = {**{key: figures[key] for key in FIGURES}, "vanished": len(gone)}
    with transaction.atomic():
        unfinished = Register.objects.filter(pk=register.pk, state=State.APPLYING)
        if not unfinished.update(state=State.APPLIED, result=register.result):
            return
        register.state, bank = State.APPLIED, register.programme.bank
        columns = {**bank.columns, **to_remember(register.choices, file.table)}
        Bank.objects.filter(pk=bank.pk).update(columns=columns)
        text = Message(
            "Register %(file)s applied. Insured: %(insured)s; closed: %(closed)s;"
            " skipped: %(skipped)s; premium: %(premium)s",
            file=register.file_name,
            **{key: figures[key] for key in ("insured", "closed", "skipped")},
            premium=from_minor(figures["premium"]),
        )
        audit.record(by, "programme.register", register.programme, text)
        if gone:
            told = Message(
                "Loans missing from the register of %(bank)s: %(count)s",
                bank=bank.name,
                count=len(gone),
            )
            inbox.notify([bank.owner], told, f"{reverse('loans')}?missing=on&bank={bank.pk}")
