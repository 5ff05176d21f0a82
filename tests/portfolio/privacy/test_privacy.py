import io
import json
import zipfile
from datetime import date

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone

from core.jobs import runner
from core.messages import Conflict, Message
from core.models import AuditEvent, Person
from credit.claims import attachments, reporting
from credit.models import Loan
from credit.servicing import expiry
from groups.census import lives
from groups.contracts.changes import applying, cancelling
from groups.models import Member, Quote
from groups.quotes import drafting, member_edits, offers
from groups.renewals import stages
from ledger.claims import settlement
from ledger.models import Entry, Invoice
from portfolio.operations import ledger_check
from portfolio.privacy import anonymising
from portfolio.privacy.records import PersonRecords
from tests.config.walk import readable
from tests.credit.book import START, make_bank, make_programme, send
from tests.groups.history.book import fresh, opened, to_final
from tests.helpers import file, gather, make_contract, make_quote, staff, text_of
from underwriting import cases, decisions, evidence
from underwriting.models import Case

NAME = "Ґудзь Ярема"
TAX = "AB123456"
BORN = "1975-03-17"
ILLNESS = "Xanthomatosis"
DAY = date(2026, 3, 1)
LATER = date(2030, 1, 1)
LIST = staff(n2=f"002,{NAME},{BORN},M,900000,yes,{TAX}", n3=f"003,{NAME},1980-01-01,M,100000,yes,")


@pytest.fixture
def person(users, api):
    """In a contract with a case and a claim, and a borrower too. A namesake works beside them."""
    sales = users["sales"]
    underwriter = users["underwriter"]
    handler = users["claims"]
    contract = make_contract(sales, LIST)
    insured = contract.insured.get(number=2)
    case = Case.objects.get()
    option = contract.quote.options.get().pk
    runner.run_job(
        runner.start_job(
            "quote-workbook", Message("Created"), owner=sales, option_id=option, language="en"
        ).pk
    )
    paper = {"note": ILLNESS, "file": file(ILLNESS, f"{NAME}.txt")}
    evidence.record(case, need="ecg", outcome="received", **paper, by=underwriter)
    cases.add_note(case, ILLNESS, by=underwriter)

    vitals = {"height": 170, "weight": 70, "systolic": 120, "diastolic": 80, "pulse": 60}
    texts = dict.fromkeys(("other_conditions", "family_history", "hazards"), ILLNESS)
    evidence.record_questionnaire(case, {**vitals, **texts, "conditions": []}, by=underwriter)
    gather(case, underwriter)
    terms = {"outcome": "exclusion", "exclusion": ILLNESS, "reason": ILLNESS}
    decisions.decide(case, **terms, effective_on=DAY, today=DAY, by=underwriter)
    facts = {"cover": "injury", "event_on": DAY, "reported_on": DAY, "note": ILLNESS}
    claim = settlement.register(
        contract.account, insured.pk, **facts, amount=100, today=DAY, by=handler
    )
    settlement.pay(
        claim, 100, final=True, on=DAY, reference="1", today=DAY, by=handler, seen=claim.revision
    )

    review = opened()
    special = {"loadings": {}, "exclusion": ILLNESS}
    stages.set_member_terms(review, 2, **special, by=underwriter, seen=None)
    to_final(fresh(review), users)
    stages.lapse(fresh(review), note="Why", today=date(2027, 1, 5), by=sales, seen=None)

    programme = make_programme(make_bank("Bank", users["back-office"]), code="cash")
    head = "loan,name,birth date,sex,amount,rate,months,start,tax id\n"
    send(programme, f"{head}K-1,{NAME},{BORN},M,1000,24,6,{START},{TAX}\n", START)
    for each in Case.objects.filter(status="open"):
        gather(each, underwriter)
        decisions.decide(
            each, outcome="standard", effective_on=START, reason="Why", today=START, by=underwriter
        )
    office = users["back-office"]
    loan = Loan.objects.get()
    report = reporting.report(
        loan, event_on=DAY, cause="illness", note=ILLNESS, today=DAY, by=office
    )
    attachments.add_paper(report, file(ILLNESS, "paper.txt"), by=office)
    settlement.refuse(
        report.claim, reason=ILLNESS, today=DAY, by=handler, seen=report.claim.revision
    )
    assert loan.certificates.first().person == insured.person
    return insured.person


def places_of(text, settings):
    found = {
        f"{model._meta.label}.{key}"
        for model in apps.get_models()
        for row in model._base_manager.values()
        for key, value in row.items()
        if text.casefold() in str(value).casefold()
    }
    for path in filter(lambda each: each.is_file(), settings.MEDIA_ROOT.rglob("*")):
        content = path.read_bytes()
        if zipfile.is_zipfile(path):
            content = b"".join(map(zipfile.ZipFile(path).read, zipfile.ZipFile(path).namelist()))
        found |= {f"file of {path.parent.name}"} if text.encode() in content else set()
    return found


@pytest.fixture
def anonymise(users, django_capture_on_commit_callbacks):
    def do(person):
        expiry.expire(LATER)
        with django_capture_on_commit_callbacks(execute=True):
            anonymising.anonymise(person, today=LATER, by=users["manager"])

    return do


def test_the_export_holds_all_of_one_person_and_nobody_else(person, pages, api):
    response = pages("underwriter").get(f"/people/{person.pk}/export/")
    archive = zipfile.ZipFile(io.BytesIO(response.getvalue()))
    data = json.loads(archive.read("person.json"))
    assert [
        row["tax_number"]
        for key in ("memberships", "rows_of_staff_lists", "loan_certificates")
        for row in data[key]
    ] == [TAX] * 5
    assert [claim["note"] for claim in data["claims"]] == [ILLNESS] * 2
    assert [archive.read(name).decode() for name in archive.namelist()[1:]] == [ILLNESS] * 2
    assert "Person Number" not in str(data)
    assert AuditEvent.objects.first().action == "person.exported"


def test_nothing_that_names_the_person_is_left_and_the_ledger_is_whole(
    person, anonymise, settings, pages
):
    before = list(Entry.objects.values()), list(Invoice.objects.values())
    assert all(len(places_of(text, settings)) > 5 for text in (NAME, TAX, BORN, ILLNESS))
    records = PersonRecords(person)
    urls = [
        r.get_absolute_url()
        for some in (records.insured, records.loans, records.cases, records.claims, records.reports)
        for r in some
    ]
    anonymise(person)
    assert [places_of(text, settings) for text in (TAX, BORN, ILLNESS)] == [set()] * 3
    namesake = {"core.Person.name", "core.Person.likeness", "groups.Event.patch"}
    namesake |= {
        f"groups.{model}.{key}" for model in ("Member", "Insured") for key in ("name", "search")
    }
    assert places_of("Ґудзь", settings) == namesake
    assert [model.objects.filter(name=NAME).count() for model in (Person, Member)] == [1, 3]
    assert (list(Entry.objects.values()), list(Invoice.objects.values())) == before
    assert ledger_check.check()[1] == []
    contract = records.contracts.get()
    urls += [
        f"/people/{person.pk}/",
        f"/people/{person.pk}/export/",
        f"{urls[0]}pdf/",
        f"/quotes/{contract.quote_id}/members/",
    ]
    assert {pages("underwriter").get(url).status_code for url in urls} == {200}
    assert b"anonymised" in default_storage.open(contract.quote.census.file.name).read()
    applying.apply(
        cancelling.cancellation(contract, effective=date(2026, 7, 1)), today=LATER, by=None
    )
    assert ledger_check.check()[1] == []


def test_quotes_keep_the_ages_that_they_were_priced_on(person, anonymise, sales):
    quote = make_quote(sales, LIST)
    first = PersonRecords(person).contracts.get().quote
    type(quote).objects.filter(pk=quote.pk).update(census=first.census, status="declined")

    def ages():
        rows = list(first.census.members.values(*lives.COLUMNS))
        columns = {key: [row[key] for row in rows] for key in lives.COLUMNS}
        return [lives.from_columns(columns, q.start, None).age.tolist() for q in (first, quote)]

    before = ages()
    anonymise(person)
    assert ages() == before
    assert not Member.objects.filter(birth_date=BORN).exists()


def test_a_person_who_is_still_needed_is_not_anonymised(person, users, pages, sales):
    quote = make_quote(sales, LIST)
    with pytest.raises(Conflict) as refused:
        anonymising.anonymise(person, today=DAY, by=users["manager"])
    assert all(part in str(refused.value) for part in ("Cover has not ended", "K-1", quote.number))
    assert "Not yet possible" in text_of(pages("manager").get(f"/people/{person.pk}/"))
    assert Person.objects.get(pk=person.pk).tax_number == TAX


def test_edits_of_a_quotes_list_keep_nothing_of_the_person(person, anonymise, sales, settings):
    mistyped, removed = (make_quote(sales, LIST) for _ in range(2))
    for born in (date(1975, 3, 18), date.fromisoformat(BORN)):
        member_edits.save(mistyped, 3, {"birth_date": born}, by=sales)
    for row in (3, 4):
        member_edits.remove(removed, row, by=sales)
    for quote in (mistyped, removed):
        offers.decline(quote, note="Why", by=sales)
    anonymise(person)
    assert [places_of(text, settings) for text in (BORN, "1975-03-18")] == [set()] * 2
    namesake, own = AuditEvent.objects.filter(action="quote.member-removed")
    assert (own.changes["tax_number"], own.changes["name"]) == (["***", None],) * 2
    assert namesake.changes["birth_date"] == ["1980-01-01", None]


def test_a_document_lost_from_the_storage_is_named_and_stops_no_export(person, pages):
    evidence = PersonRecords(person).evidence.exclude(file="").get()
    default_storage.delete(evidence.file.name)
    underwriter = pages("underwriter")
    archive = zipfile.ZipFile(
        io.BytesIO(underwriter.get(f"/people/{person.pk}/export/").getvalue())
    )
    lost = json.loads(archive.read("person.json"))["documents_missing_from_storage"]
    assert (lost, len(archive.namelist())) == ([f"evidence/{evidence.pk}-{NAME}.txt"], 2)
    refused = underwriter.get(reverse("case-file", args=[evidence.case_id, evidence.pk]))
    assert refused.status_code == 409
    assert "no longer in the storage" in text_of(refused)


def test_the_api_finds_exports_and_anonymises_a_person(person, api, monkeypatch):
    manager = api("manager")
    url = f"/api/v1/people/{person.pk}/"
    for asked in ({"tax_number": TAX}, {"name": "ярема ҐУДЗЬ", "birth_date": BORN}):
        assert [p["id"] for p in manager.get("/api/v1/people/", asked).json()["results"]] == [
            person.pk
        ]
    assert manager.get("/api/v1/people/").json()["count"] == 0
    assert manager.get("/api/v1/people/", {"name": NAME}).status_code == 400
    assert TAX in readable(api("underwriter").get(f"{url}export/"))
    assert "A loan is still insured: K-1" in manager.get(url).json()["obstacles"]
    assert api("sales").get(url).json()["obstacles"] is None
    assert manager.post(f"{url}anonymise/", {"is_sure": True}).status_code == 409
    expiry.expire(LATER)
    monkeypatch.setattr(timezone, "localdate", lambda: LATER)
    assert manager.post(f"{url}anonymise/", {"is_sure": False}).status_code == 400
    assert manager.post(f"{url}anonymise/", {"is_sure": True}).json()["name"] == "***"


def test_a_row_is_followed_to_its_removal_and_not_into_the_next_list(person, anonymise, sales):
    left = make_quote(sales, LIST)
    joined = make_quote(sales, staff())
    member_edits.save(left, 3, {"job": "Glassblower"}, by=sales)
    for quote in (left, joined):
        member_edits.remove(quote, 3, by=sales)
    for quote, content in ((left, staff()), (joined, LIST)):
        census = make_quote(sales, content).census
        drafting.change(quote, {}, census=census, by=sales)
    Quote.objects.filter(status="draft").update(status="declined")
    anonymise(person)
    trail = str(list(AuditEvent.objects.values_list("changes")))
    assert "Glassblower" not in trail
    assert TAX not in trail
    assert "Person Number2" in trail
    removed = [Quote.objects.get(pk=q.pk).census.file_name == "removed.txt" for q in (left, joined)]
    assert removed == [False, True]
