"""A sample of each kind of upload, for the tests that every kind must pass.

Each file has three rows. In the faulty one, the cell `bad_cell` holds `BAD` for `good_value`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from django.urls import reverse

from credit.models import Loan
from groups.models import ContractYear, Insured, Member
from pricing.editor import drafts
from pricing.models import Draft, Edition
from tests.credit import book as credit_book
from tests.groups.history import book as history_book
from tests.helpers import make_contract, staff

BAD = "unreadable"
TODAY = date(2026, 12, 1)


@dataclass
class Sample:
    """`address` takes the file, with the fields in `form`. `count_stored` counts applied rows."""

    role: str
    address: str
    form: dict
    content: str
    bad_cell: tuple[int, str]
    good_value: str
    count_stored: Callable[[], int]

    @property
    def faulty_content(self):
        assert self.content.count(self.good_value) == 1
        return self.content.replace(self.good_value, BAD)


def _staff_list_sample(address, form, model):
    headings = staff().splitlines()[0]
    rows = (f"{n},Newcomer Number{n},1985-07-{n},M,{n}0000,yes," for n in (21, 22, 23))
    return Sample(
        role="sales",
        address=address,
        form=form,
        content="\n".join([headings, *rows]),
        bad_cell=(3, "birth_date"),
        good_value="1985-07-22",
        count_stored=model.objects.filter(name__startswith="Newcomer").count,
    )


def quote_list(users):
    form = {"employer": "Example", "start": "2027-01-01", "basis": "ua-2023"}
    return _staff_list_sample(reverse("quote-new"), form, Member)


def contract_list(users):
    contract = make_contract(users["sales"])
    form = {"effective": "2026-07-01", "holds": "changes"}
    return _staff_list_sample(reverse("contract-list", args=[contract.pk]), form, Insured)


def renewal_list(users):
    history_book.load(history_book.year())
    review = history_book.opened()
    return _staff_list_sample(reverse("renewal-list", args=[review.pk]), {}, Member)


def history(users):
    years = (history_book.year(f"H-{n}", premium=n * 111_000) for n in (1, 2, 3))
    return Sample(
        role="actuary",
        address=reverse("history-new"),
        form={"kind": "contracts"},
        content=history_book.YEARS + "".join(years),
        bad_cell=(3, "premium"),
        good_value="222000",
        count_stored=ContractYear.objects.count,
    )


def register(users):
    bank = credit_book.make_bank("Example", users["back-office"])
    programme = credit_book.make_programme(bank)
    loans = (credit_book.row(n, amount=n * 11_000) for n in (1, 2, 3))
    return Sample(
        role="back-office",
        address=reverse("register-new"),
        form={"programme": programme.pk, "as_of": credit_book.START},
        content=credit_book.HEAD + "".join(loans),
        bad_cell=(3, "amount"),
        good_value="22000",
        count_stored=Loan.objects.count,
    )


def life_table(users):
    basis = Edition.current("ua-2023").manual.to_json()
    draft = drafts.start(basis, code="own", today=TODAY, by=users["actuary"])

    def count_ages():
        table = Draft.objects.get(pk=draft.pk).manual.tables.get("new")
        return len(table.ages) if table else 0

    return Sample(
        role="actuary",
        address=reverse("draft-upload", args=[draft.pk]),
        form={"name": "new"},
        content="age,qx\n30,0.001\n31,0.002\n32,0.003",
        bad_cell=(3, "qx"),
        good_value="0.002",
        count_stored=count_ages,
    )


SAMPLES = {
    "quote-list": quote_list,
    "contract-list": contract_list,
    "renewal-list": renewal_list,
    "history": history,
    "register": register,
    "life-table": life_table,
}
