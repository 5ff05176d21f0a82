"""Making a contract: from an offer that the employer accepts, or by taking one over in force."""

from collections.abc import Iterable, Mapping
from datetime import date

from django.db import IntegrityError, transaction

from core.documents import letterhead
from core.garbage_collection import pause_garbage_collection
from core.jobs import runner
from core.messages import Conflict, Message, Refusal, short_list
from core.models import Counter, Job, User
from core.reader.progress import Progress, no_progress
from core.text import fold_code, tidy
from groups import contract_years
from groups.census import storage
from groups.census.reading.staff_list import StaffList
from groups.contracts.changes import applying, typed_details
from groups.contracts.changes.open_cases import SOURCE
from groups.contracts.cover import matching
from groups.contracts.cover.proposals import Amend, MemberRow, Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import without_blanks
from groups.contracts.lists import classification
from groups.contracts.lists.rows import ListedPerson, Window, as_states
from groups.employers import directory
from groups.models import Change, Contract, ContractYear, Option, Quote
from groups.models.member_state import MemberState
from groups.quotes import drafting, offers
from ledger.billing import invoicing, payments
from ledger.models import Account
from pricing.engine import price_group
from pricing.engine.figures import GroupPrice
from pricing.engine.group import instalments
from pricing.engine.group.contract_rates import fix_rates
from pricing.engine.group.plan import Plan
from pricing.models import BasisVersion

LARGE_GROUP = 2000
"""A group of more people than this is bound by a job."""


def accept(
    quote: Quote, option: Option, *, today: date, by: User, seen: int | None
) -> Contract | Job:
    """Accept an offer: return its contract, or for a large group the job that makes it."""
    if quote.census.people <= LARGE_GROUP:
        return bind(quote, option, today=today, by=by, seen=seen)
    offers.check_not_renewal(quote)
    offers.check_acceptable(quote, option, today=today, seen=seen)
    title = Message("Making the contract for %(quote)s", quote=str(quote))
    return runner.start_job(
        "quote-bind", title, owner=by, option_id=option.pk, day=today.isoformat()
    )


@pause_garbage_collection()
def bind(
    quote: Quote,
    option: Option,
    *,
    today: date,
    by: User,
    seen: int | None = None,
    progress: Progress = no_progress,
) -> Contract:
    """Accept an offer, and make its contract, certificates and instalments, exactly once."""
    offers.check_not_renewal(quote)
    offers.check_acceptable(quote, option, today=today, seen=seen)
    contract, listed = from_offer(quote, option)
    progress(0.15)
    start = opening(contract, listed)
    progress(0.6)
    with transaction.atomic():
        offers.accept(quote, option, by=by, today=today, seen=seen)
        contract.number = _free_number(today)
        store(contract, start, today, by)
    return contract


def from_offer(quote: Quote, option: Option) -> tuple[Contract, list[ListedPerson]]:
    """Return an option's contract and its people, with nothing stored."""
    contract = _unsaved_contract(option.plan, option.price, quote.basis, quote.census.salary_period)
    contract.employer = quote.employer
    contract.quote = quote
    contract.owner = quote.owner
    contract.parties = offers.parties(quote)
    keys = ("row", "left", *typed_details.FIELDS)
    members = quote.census.members.values_list(*keys)
    columns = dict(zip(keys, zip(*members, strict=True), strict=True))
    listed = _employed_on(
        quote.start,
        as_states(columns, contract.salary_period),
        storage.leaving_dates(quote.census, columns, quote.start),
    )
    rows = [person.details for person in listed]
    faults = matching.Matcher({}).match(rows).faults
    if faults:
        raise Conflict(
            "A contract must tell its members apart. Rows %(rows)s: %(cause)s"
            " Make a new version of the quote, and correct its list.",
            rows=short_list([rows[position]["row"] for position in faults]),
            cause=next(iter(faults.values()))[0],
        )
    return contract, listed


@pause_garbage_collection()
def take_over(
    staff: StaffList,
    plan: Plan,
    *,
    number: str,
    employer: str,
    paid: int = 0,
    skip_bad_rows: bool = False,
    today: date,
) -> Contract:
    """Store a contract that is already in force.

    Its members are taken as accepted, and its terms need no approval. `paid` is the premium
    received so far.
    """
    number = tidy(number)
    if not 0 < len(number) <= 40:
        raise Refusal("A contract's number has 1 to 40 characters.", field="number")
    if Contract.objects.filter(number=number).exists():
        raise _number_taken(number)
    period = plan.sum_insured.salary_period or staff.salary_period
    listed = _employed_on(plan.start, as_states(staff.people, period), staff.people["left"])
    rows = [person.details for person in listed]
    faults = matching.Matcher({}).match(rows).faults
    classification.report_faults(staff, rows, faults)
    staff.check(skip_bad_rows=skip_bad_rows)
    staff.drop({rows[position]["row"] for position in faults})
    with transaction.atomic():
        contract_years.lock_years()
        basis = BasisVersion.current(plan.basis)
        price = price_group(staff.lives(plan.start), plan, basis.rules)
        contract = _unsaved_contract(plan, price, basis, staff.salary_period)
        contract.number = number
        contract.employer = directory.find_or_create(employer, by=None)
        contract.parties = contract.employer.as_party
        usable = [person for position, person in enumerate(listed) if position not in faults]
        start = opening(contract, usable, accepted=True)
        store(contract, start, today, None, line=_line_of(contract))
        if paid:
            payments.receive(contract.account, paid, on=today, reference="", today=today, by=None)
    return contract


def _employed_on(
    start: date, states: Iterable[MemberState], last_days: Iterable[date | None]
) -> list[ListedPerson]:
    """Return a first list's people, less those who left before the contract's start."""
    return [
        ListedPerson(state, left)
        for state, left in zip(states, last_days, strict=True)
        if not left or left >= start
    ]


def _unsaved_contract(
    plan: Plan, price: GroupPrice, basis: BasisVersion, list_period: str
) -> Contract:
    return Contract(
        basis=basis,
        start=plan.start,
        end=price.figures.end,
        currency=price.figures.currency,
        terms=drafting.terms_of(plan),
        rates=fix_rates(price, plan, basis.rules),
        figures_json=price.figures.model_dump_json(),
        list_period=list_period,
    )


def opening(
    contract: Contract,
    listed: list[ListedPerson],
    *,
    accepted: bool = False,
    amend: Amend | None = None,
    persons: Mapping[int, int] | None = None,
) -> applying.ProposalWriter:
    """Work out the contract's first members. A row's dates inside the term date its cover.

    `persons` says, by row number, who each member of the year before is.
    """
    window = Window(first=contract.start, day=contract.start, end=contract.end)
    persons = persons or {}
    rows = []
    for person in listed:
        own_day = window.own_date(person.joined)
        day = own_day or contract.start
        leaves_on = window.leaves_on(person)
        if window.joins_later(person) or (leaves_on and leaves_on <= day):
            continue
        details = without_blanks(person.details)
        person_id = persons.get(details["row"])
        rows.append(MemberRow(None, details, day, bool(own_day), leaves_on, person_id))
    proposal = Proposal(Roster(contract), Change.Kind.START, contract.start)
    proposal.put(rows, accepted=accepted, amend=amend)
    return applying.ProposalWriter(proposal.price())


def store(
    contract: Contract,
    start: applying.ProposalWriter,
    today: date,
    by: User | None,
    *,
    line: str = "",
    experience: float = 1,
) -> None:
    """Save a new contract, with its account, its year, its first members and its instalments.

    A renewal gives the `line` of its earlier years, and as `experience` the factor for their
    claims.
    """
    holder = contract.parties["employer"]
    account = Account.objects.create(
        source=SOURCE, name=contract.number, holder=holder, currency=contract.currency
    )
    contract.account = account
    contract.letterhead = letterhead.current()
    contract.signed_on = today
    try:
        contract.save()
    except IntegrityError:
        raise _number_taken(contract.number) from None
    account.url = contract.get_absolute_url()
    account.save()
    facts = contract_years.facts(contract.plan, contract.basis.rules, contract.figures)
    facts["margin"] *= experience
    ContractYear.objects.create(
        **facts,
        number=contract.number,
        employer=contract.employer,
        owner=contract.owner,
        start=contract.start,
        end=contract.end,
        line=line or contract.number,
        contract=contract,
        account=account,
        experience=experience,
    )
    start.apply(today=today, by=by)
    _invoice_instalments(contract, today)


def _invoice_instalments(contract: Contract, today: date) -> None:
    payments = contract.plan.payments_per_year
    for earlier, amount in enumerate(instalments.split_premium(contract.premium, payments)):
        text = Message("Instalment %(number)s of %(count)s", number=earlier + 1, count=payments)
        due_on = instalments.due_date(contract.start, earlier, payments)
        invoicing.invoice(
            contract.account, amount, text, due_on=due_on, today=today, payer=contract.parties
        )


def _free_number(today: date) -> str:
    """Return the next contract number, passing any that was taken over or imported."""
    while True:
        [number] = Counter.numbers("G", today)
        if not ContractYear.objects.filter(number=number).exists():
            return number


def _line_of(contract: Contract) -> str:
    """Return the line of the imported years that have this contract's number, or a blank.

    A contract that is taken over under that number follows them, so it must be the same employer's,
    and must not overlap them.
    """
    line = ""
    for year in contract_years.years_by_number([contract.number]).get(
        fold_code(contract.number), []
    ):
        if year.employer != contract.employer or year.account.currency != contract.currency:
            raise _number_taken(contract.number)
        if year.start <= contract.end and contract.start <= year.end:
            raise Conflict(
                "An imported year of this contract runs from %(first)s to %(last)s."
                " It gets its plan and members at its renewal.",
                first=year.start,
                last=year.end,
            )
        line = year.line
    return line


def _number_taken(number: str) -> Conflict:
    return Conflict("There is already a contract %(number)s.", number=number)
