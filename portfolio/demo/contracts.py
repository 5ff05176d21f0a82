"""The demo's contracts: one that has run for months, with changes, cases, payments and claims."""

from datetime import date, timedelta
from decimal import Decimal

from django.core.files.base import ContentFile

from core.dates import add_months
from core.models import Role, User
from core.people.identity import Identity
from groups.contracts import binding
from groups.contracts.changes import applying, reversing, typed_changes
from groups.models import Contract, Quote
from groups.quotes import offers
from ledger.billing import payments
from ledger.claims import settlement
from pricing.engine.covers import Loading
from underwriting import cases, decisions, evidence
from underwriting.assessment import CaseAssessment
from underwriting.models import Case, Need

ANSWERS = {
    "height": 178,
    "weight": 104,
    "systolic": 150,
    "diastolic": 92,
    "pulse": 74,
    "conditions": [],
    "other_conditions": "",
    "family_history": "",
    "hazards": "",
}


def run_for_months(quote: Quote, users: dict[Role, User], today: date) -> None:
    """Bind the quote in the past, and play its payments, cases, changes and claims since then."""
    sales = users[Role.SALES]
    start = quote.start
    offers.issue(quote, by=sales, today=start - timedelta(days=20))
    contract = binding.bind(quote, quote.options.get(), today=start - timedelta(days=5), by=sales)
    for invoice in contract.account.invoices.all()[:2]:
        day = invoice.due_on + timedelta(days=3)
        payments.receive(
            contract.account,
            invoice.amount,
            on=day,
            reference=f"ПД-{invoice.pk}",
            today=day,
            by=sales,
        )
    _decide_first_case(contract, users[Role.UNDERWRITER], start + timedelta(days=24))
    _change_members(contract, sales, start)
    _add_claims(contract, users[Role.CLAIMS], start)
    _add_key_person_case(users, today)
    evidence.flag_overdue(today)


def _gather_evidence(case: Case, underwriter: User) -> None:
    evidence.record_questionnaire(case, ANSWERS, by=underwriter)
    for item in CaseAssessment(case).missing:
        if item.need != Need.MANAGEMENT:
            file = None
            if not item.is_clearance:
                file = ContentFile("Вигаданий документ.".encode(), f"{item.need}.txt")
            evidence.record(case, need=item.need, outcome="received", file=file, by=underwriter)


def _decide_first_case(contract: Contract, underwriter: User, day: date) -> None:
    above_free_limit = Case.objects.filter(context__startswith=contract.number, accepted__gt=0)
    case = above_free_limit.earliest("pk")
    _gather_evidence(case, underwriter)
    evidence.record(case, need=Need.REINSURER, outcome="received", by=underwriter)
    decisions.decide(
        case,
        outcome="special",
        effective_on=day,
        loadings={"death": Loading("50")},
        reason="Надмірна вага та підвищений тиск (вигадано).",
        today=day,
        by=underwriter,
    )


def _change_members(contract: Contract, sales: User, start: date) -> None:
    def apply(month: int, **changes: object) -> None:
        day = add_months(start, month)
        contract.refresh_from_db()
        proposal = typed_changes.one_by_one(contract, effective=day, **changes)  # type: ignore[arg-type]
        applying.apply(proposal, today=day, by=sales)

    joiner = {"name": "Новак Соломія", "staff_number": "0201", "sex": "female", "job": "Програміст"}
    apply(
        2,
        joiners=[{**joiner, "birth_date": add_months(start, -330), "salary": Decimal(65_000)}],
        leavers=[20],
    )
    unsigned = {"name": "Тихий Матвій", "staff_number": "0202", "sex": "male", "declared": False}
    apply(
        3, joiners=[{**unsigned, "birth_date": add_months(start, -500), "salary": Decimal(70_000)}]
    )
    apply(3, leavers=[21])
    applying.apply(
        reversing.reversal(contract.changes.all()[0]),
        today=add_months(start, 3),
        by=sales,
        note="Помилково вказано іншу особу.",
    )
    apply(7, changes={22: {"salary": Decimal(125_000)}})


def _add_claims(contract: Contract, handler: User, start: date) -> None:
    for number, month, amount, outcome in (
        (30, 2, 45_000_00, "paid"),
        (31, 5, 120_000_00, "open"),
        (32, 6, 8_000_00, "refused"),
    ):
        day = add_months(start, month)
        later = day + timedelta(days=9)
        member = contract.insured.get(number=number).pk
        claim = settlement.register(
            contract.account,
            member,
            cover="injury",
            event_on=day,
            reported_on=later,
            amount=amount,
            today=later,
            by=handler,
        )
        if outcome == "paid":
            settlement.pay(
                claim, amount, final=True, on=later, today=later, by=handler, seen=claim.revision
            )
        elif outcome == "refused":
            settlement.refuse(
                claim,
                reason="Подію не підтверджено документами.",
                today=later,
                by=handler,
                seen=claim.revision,
            )


def _add_key_person_case(users: dict[Role, User], today: date) -> None:
    underwriter = users[Role.UNDERWRITER]
    case = cases.open_alone(
        Identity("Ключник Ярослав", add_months(today, -580).isoformat(), ""),
        purpose=Case.Purpose.KEY_PERSON,
        context="ТОВ «Калина Фінанс» (демо)",
        sums={"death": 5_000_000_00},
        starts_on=today,
        years=3,
        facts={"yearly_income": 2_400_000_00},
        today=today,
        by=users[Role.SALES],
    )
    _gather_evidence(case, underwriter)
    cases.ask_management(
        case, note="Безпека та фінансовий моніторинг заперечень не мають.", by=underwriter
    )
