"""Banks, loans and registers, made through the product's own functions."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum

from core.jobs import runner
from core.models import User
from core.uploads import workflow
from credit.applications import typed_loans
from credit.applications.typed_loans import Application
from credit.banks import bank_details, bank_users, programme_terms, tokens
from credit.claims import attachments, reporting
from credit.models import Bank, Certificate
from credit.registers import uploads
from credit.reserves import valuation
from credit.statements import month_closing
from ledger.models import Entry
from tests.helpers import file, gather
from tests.pricing.engine.credit.factories import OF_2005
from underwriting import decisions
from underwriting.models import Case

START = date(2026, 1, 31)
BORROWER = {"name": "Коваль Іван", "birth_date": date(1990, 4, 2), "sex": "male", "declared": True}
HEAD = "loan,name,birth date,sex,amount,rate,months,start,balance,closed\n"


def make_bank(name, *people):
    bank = bank_details.save(Bank(), {"name": name}, by=None)
    for user in people:
        bank_users.attach(bank, user, by=None)
    return bank


def other_bank():
    """Its back-office user, and its programme."""
    user = User.objects.create(username="rival", role="back-office")
    return user, make_programme(make_bank("Other bank", user))


def make_programme(bank, tariff="loan-balance", code=None, **keys):
    currency = "USD" if tariff in OF_2005 else "UAH"
    keys = {"tariff": tariff, "loan_kind": "consumer", "currency": currency, **keys}
    code = code or f"p{bank.programmes.count() + 1}"
    return programme_terms.add_programme(
        bank, {"code": code, "name": code}, keys, today=START, by=None
    )


def asked(number="K-1", borrower=None, **given):
    plain = {"amount": 100_000_00, "rate": Decimal("0.24"), "months": 36, "start": START}
    borrowers = [{**BORROWER, **(borrower or {})}]
    return Application(**{"number": number, **plain, "borrowers": borrowers, **given})


def insure(programme, *args, today=START, **given):
    by = User.objects.filter(membership__bank=programme.bank).latest("username")
    return typed_loans.issue(programme, asked(*args, **given), today=today, by=by)


def row(n, *, amount=100000, born="1990-04-02", start="2026-01-31", balance="", closed=""):
    return f"K-{n},Borrower Number{n},{born},M,{amount},24,36,{start},{balance},{closed}\n"


def preview(programme, content, today, **given):
    by = User.objects.filter(membership__bank=programme.bank, role="back-office").first()
    return uploads.receive(
        programme, file(content), **{"as_of": today, **given}, today=today, by=by
    )


def apply(register, today, skip_bad_rows=False):
    register.refresh_from_db()
    workflow.start_applying(register, skip_bad_rows=skip_bad_rows, by=register.owner, seen=None)
    workflow.apply(register, today=today, by=register.owner)
    runner.run_job(register.job_id)
    register.refresh_from_db()
    return register


def send(programme, content, today, skip_bad_rows=False, **given):
    return apply(preview(programme, content, today, **given), today, skip_bad_rows)


def booked(loan=None, kind="premium", **filters):
    entries = Entry.objects.filter(kind=kind, **filters)
    if loan:
        entries = entries.filter(subject_id__in=Certificate.objects.filter(loan=loan).values("pk"))
    return entries.aggregate(total=Sum("amount"))["total"] or 0


def decide(underwriter, outcome="standard", on=START, **terms):
    case = Case.objects.get(status="open")
    gather(case, underwriter)
    decisions.decide(
        case, outcome=outcome, effective_on=on, reason="Why", today=on, by=underwriter, **terms
    )
    return case


def running_bank(users, name="Перший банк", note="Note"):
    """A bank with one of everything, by the stems of the routes that show them."""
    office = users["back-office"]
    day = date(2026, 3, 1)
    programme = make_programme(
        make_bank(name, users["partner"], office), code=name[:1].encode().hex()
    )
    loan = insure(programme, f"{name} 1", {"name": f"{name} Borrower"})
    register = send(programme, HEAD + row(2).replace("K-", f"{name} "), START)
    month_closing.close_ended(day)
    report = reporting.report(loan, event_on=day, cause="illness", note=note, today=day, by=office)
    return {
        "bank": programme.bank,
        "programme": programme,
        "loan-claim(-|$)": report,
        "loan": loan,
        "certificate": loan.certificates.get(),
        "paper": attachments.add_paper(report, file(note, f"{note}.txt"), by=office),
        "register": register,
        "statement": programme.statements.last(),
        "token": tokens.issue(programme.bank, by=office)[0],
        "valuation": valuation.value(day, by=users["actuary"]),
    }
