"""Drafting a quote: its details, its options and their prices.

Every change checks and raises the quote's revision first, so two changes never cross, and ends by
storing the prices that follow from it.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from core.activity import audit
from core.auth.access import may
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import User
from core.money import to_minor
from groups.census import storage
from groups.employers import occupations
from groups.models import Census, Option, Quote, Review
from groups.quotes.numbering import next_number
from pricing.engine import fit_budget, parse_plan, price_group
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.figures import GroupPrice
from pricing.engine.group.plan import Plan
from pricing.models import BasisVersion

MAX_OPTIONS = 4
QUOTE_KEYS = ("start", "staff", "basis", "anniversary_day")
UNDERWRITERS_KEYS = ("rate_as", "free_cover_limit")

Terms = dict[str, Any]


@transaction.atomic
def create(
    census: Census,
    details: Mapping[str, Any],
    *,
    by: User,
    today: date,
    options: Sequence[tuple[str, Terms]] = (),
) -> Quote:
    """Store a draft quote on the census, with any options.

    `details` has `start`, and may have `basis`, `staff`, `broker`, `conditions` and `owner`.
    """
    details = dict(details)
    version = BasisVersion.current(details.pop("basis", DEFAULT_BASIS))
    storage.lock(census)
    quote = Quote(census=census, basis=version, currency=version.rules.currency, owner=by)
    quote.employer_id = census.employer_id  # type: ignore[assignment]
    _set_details(quote, details)
    _check_currency(quote, census)
    quote.number = next_number(today)
    quote.save()
    audit.record(by, "quote.created", quote, Message("Created"))
    for name, terms in options:
        save_option(quote, None, name=name, terms=terms, by=by)
    return quote


@transaction.atomic
def change(
    quote: Quote,
    details: Mapping[str, Any],
    *,
    by: User,
    seen: int | None = None,
    census: Census | None = None,
) -> Quote:
    """Change a draft's details or its census, and price every option again."""
    lock_draft(quote, seen)
    before = {key: getattr(quote, key) for key in details}
    _set_details(quote, details)
    if changes := audit.differences(before, details):
        audit.record(by, "quote.changed", quote, Message("Details changed"), changes)
    if census and census != quote.census:
        if census.employer_id != quote.employer_id:
            raise Refusal("This list belongs to another employer.", field="census")
        _check_currency(quote, census)
        storage.lock(census)
        changes = audit.differences({"people": quote.census.people}, {"people": census.people})
        audit.record(by, "quote.list-replaced", quote, Message("Staff list replaced"), changes)
        quote.census = census
    reprice(quote)
    return quote


def price(quote: Quote, terms: Terms) -> GroupPrice:
    """Return what the terms would cost. Nothing is stored."""
    lives = storage.lives_of(quote.census, quote.start)
    jobs = occupations.current_list() if lives.job else None
    return price_group(lives, _plan(quote, terms), quote.basis.rules, jobs=jobs)


def for_budget(quote: Quote, terms: Terms, budget: Decimal) -> Terms:
    """Return the terms with their sums scaled to the most that the budget buys."""
    lives = storage.lives_of(quote.census, quote.start)
    return terms_of(fit_budget(lives, _plan(quote, terms), quote.basis.rules, budget))


def save_option(
    quote: Quote,
    option: Option | None,
    *,
    name: str,
    terms: Terms,
    by: User,
    seen: int | None = None,
) -> Option:
    """Price and store an option, or with None add one. Terms with no price are refused."""
    if seen not in (None, quote.revision):
        raise revisions.stale_revision_error()
    terms = terms_of(_plan(quote, terms))
    before = {"name": option.name, **option.terms} if option else {}
    option = Option(pk=option.pk if option else None, quote=quote, name=name, terms=terms)
    _store_price(option, price(quote, terms))  # The slow part, before anything is locked.
    with transaction.atomic():
        lock_for_terms(quote, seen, by)
        _check_option(quote, option, by)
        option.save()
        summarise(quote)
        text = Message("Terms of “%(option)s” saved", option=name)
        changes = audit.differences(before, {"name": name, **terms})
        audit.record(by, "quote.option-saved", quote, text, changes)
    return option


@transaction.atomic
def remove_option(option: Option, *, by: User, seen: int | None = None) -> None:
    """Remove an option from its draft."""
    quote = option.quote
    if quote.renews_id:
        lock_for_terms(quote, seen, by)
    else:
        lock_draft(quote, seen)
    text = Message("Option “%(option)s” removed", option=option.name)
    audit.record(by, "quote.option-removed", quote, text, audit.differences(option.terms, {}))
    option.delete()
    summarise(quote)


def reprice(quote: Quote) -> None:
    """Price every option again. One that cannot be priced keeps the reason as its `fault`."""
    for option in quote.options.all():
        try:
            _store_price(option, price(quote, option.terms))
        except Refusal as refusal:
            option.figures_json = ""
            option.lines = b""
            option.fault = refusal.message.to_json()
        option.save()
    summarise(quote)


def summarise(quote: Quote) -> None:
    """Save the quote with the premium and head count of its accepted or first option."""
    option = quote.accepted_option or quote.options.first()
    figures = option.figures if option else None
    quote.premium = to_minor(figures.premium) if figures else None
    quote.members = figures.members if figures else None
    quote.save()


def lock_draft(quote: Quote, seen: int | None) -> None:
    """Lock the quote for a change, or refuse if it is not a draft that can be changed."""
    revisions.check_revision(quote, seen)
    if quote.status == Quote.Status.REFERRED:
        raise Conflict("The quote is with the underwriter. Take it back to change it.")
    if quote.status != Quote.Status.DRAFT:
        raise Conflict("The quote is frozen. Make a new version to change it.")
    if quote.renews_id and not _is_under_review(quote):
        raise Conflict("The final terms are set. The underwriter must open them again.")


def may_set_terms(quote: Quote, user: User) -> bool:
    """Return whether the user may add or edit the quote's options as it stands."""
    if quote.renews_id:
        return may(user, "underwrite") and _is_under_review(quote)
    if quote.status == Quote.Status.REFERRED:
        return may(user, "underwrite")
    return quote.status == Quote.Status.DRAFT and may(user, "set_terms")


def lock_for_terms(quote: Quote, seen: int | None, by: User) -> None:
    """Lock the quote to change its options, as an underwriter may do while it is referred."""
    if quote.renews_id and not may(by, "underwrite"):
        raise Conflict("The underwriter sets the terms of a renewal.")
    if may_set_terms(quote, by) and not quote.renews_id:
        revisions.check_revision(quote, seen)
    else:
        lock_draft(quote, seen)


def terms_of(plan: Plan) -> Terms:
    """Return the keys of a plan that an option stores."""
    return plan.model_dump(
        mode="json", exclude=set(QUOTE_KEYS), exclude_unset=True, exclude_none=True
    )


def _check_currency(quote: Quote, census: Census) -> None:
    if census.currency != quote.currency:
        raise Refusal(
            "The list is in %(list)s, and the basis in %(basis)s.",
            field="census",
            list=census.currency,
            basis=quote.currency,
        )


def _is_under_review(quote: Quote) -> bool:
    return Review.objects.filter(quote=quote, stage__in=Review.AT_WORK).exists()


def _plan(quote: Quote, terms: Terms) -> Plan:
    """Return the plan of the terms. They may repeat the quote's own keys, but not differ."""
    plan = quote.plan_with(terms)
    stated = parse_plan({"start": quote.start, **terms})
    for key in QUOTE_KEYS:
        if key in terms and getattr(stated, key) != getattr(plan, key):
            raise Refusal(
                "“%(key)s” is set on the quote, and the plan differs.", field=key, key=key
            )
    return plan


def _set_details(quote: Quote, details: Mapping[str, Any]) -> None:
    if quote.renews_id and details.get("start", quote.start) != quote.start:
        raise Refusal("A renewal starts on the anniversary.", field="start")
    for key, value in details.items():
        setattr(quote, key, value)
    quote.plan_with({})
    if "owner" in details and not may(quote.owner, "edit_quotes"):
        raise Refusal("The owner must be an active user in sales.", field="owner")


def _store_price(option: Option, group_price: GroupPrice) -> None:
    if to_minor(group_price.figures.premium) >= 2**63:
        raise Refusal("The amount is too large.")
    option.figures_json = group_price.figures.model_dump_json()
    option.lines = group_price.lines.to_bytes()
    option.fault = None


def _check_option(quote: Quote, option: Option, by: User) -> None:
    stored = list(quote.options.all())
    others = [other for other in stored if other.pk != option.pk]
    if len(others) >= MAX_OPTIONS:
        raise Refusal("A quote holds at most %(most)s options.", most=MAX_OPTIONS)
    if any(other.name == option.name for other in others):
        raise Refusal("Another option has this name.", field="name")
    if twin := next((other for other in others if other.terms == option.terms), None):
        raise Refusal("“%(option)s” already has these terms.", option=twin.name)
    for key in UNDERWRITERS_KEYS:
        agreed = [None, *(other.terms.get(key) for other in stored)]
        if option.terms.get(key) not in agreed and not may(by, "underwrite"):
            raise Refusal("Only an underwriter may set “%(key)s”.", field=key, key=key)
