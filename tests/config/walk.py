"""Every route, with a real record behind each address."""

import io
import re
import zipfile
from datetime import date

import openpyxl
from django.urls import URLResolver, get_resolver, reverse

from core.jobs import runner
from core.messages import Message
from core.uploads import workflow
from groups.census import uploads
from groups.history import uploads as history
from groups.models import Occupation
from ledger.billing import payments
from ledger.claims import settlement
from pricing.editor import drafts
from pricing.editor.life_tables import uploads as life_table_uploads
from pricing.models import Edition
from tests.credit.book import running_bank
from tests.groups.history.book import YEARS, opened, to_final, year
from tests.helpers import START, file, make_contract, pdf_text, staff
from underwriting import cases, decisions
from underwriting import evidence as underwriting_evidence
from underwriting.models import Case, GridRow, Listed

SECRET = "Xanthomatosis"
GROUP_NOTE = "Fibula"
CLAIM_NOTE = "Aneurysm"


def routes(patterns=None, prefix="", keys=()):
    """Yield each route's name, the keys in its address, and its view."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        all_keys = (*keys, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            inner_prefix = f"{entry.namespace}:" if entry.namespace else prefix
            yield from routes(entry.url_patterns, inner_prefix, all_keys)
        else:
            yield f"{prefix}{entry.name}", all_keys, entry.callback


def running_contract(users):
    """A contract with a case and a claim, each holding something that others may not see."""
    underwriter = users["underwriter"]
    sales = users["sales"]
    day = date(2026, 3, 1)
    contract = make_contract(
        sales,
        staff(
            n2="002,Other Person,1955-01-01,F,100000,yes,",
            n3="003,Third Person,1955-01-01,M,100000,yes,",
        ),
        employer="B",
    )
    case, decided = Case.objects.all()
    minor = Listed.objects.create(kind="condition", name_uk=SECRET, name_en=SECRET)
    answers = dict.fromkeys(("other_conditions", "family_history", "hazards"), SECRET)
    vitals = {"height": 170, "weight": 70, "systolic": 120, "diastolic": 80, "pulse": 60}
    underwriting_evidence.record_questionnaire(
        case, {**answers, **vitals, "conditions": [minor.pk]}, by=underwriter
    )
    evidence = underwriting_evidence.record(
        case,
        need="ecg",
        outcome="received",
        note=SECRET,
        file=file(SECRET, f"{SECRET}.txt"),
        by=underwriter,
    )
    cases.add_note(case, SECRET, by=underwriter)
    underwriting_evidence.record(case, need="management", outcome="required", by=underwriter)
    cases.ask_management(case, by=underwriter)
    decisions.decide(
        decided, outcome="declined", effective_on=day, reason=SECRET, today=day, by=underwriter
    )
    claim = settlement.register(
        contract.account,
        contract.insured.get(number=1).pk,
        cover="injury",
        event_on=day,
        reported_on=day,
        amount=100,
        note=GROUP_NOTE,
        today=day,
        by=users["claims"],
    )
    settlement.pay(
        claim,
        50,
        final=False,
        on=day,
        reference=GROUP_NOTE,
        today=day,
        by=users["claims"],
        seen=claim.revision,
    )
    payment = payments.receive(contract.account, 100, on=day, reference="", today=day, by=sales)
    return {
        **dict.fromkeys(("contract", "insured", "change", "cover"), contract),
        **dict.fromkeys(("account", "payment-new"), contract.account),
        **dict.fromkeys(("payment", "entry"), payment),
        "case": case,
        "claim": claim,
        "evidence": evidence,
        "listed": minor,
        "decided": decided,
        "invoice": contract.account.invoices.first(),
        "grid": GridRow.objects.create(grid="group", examination="ecg", from_age=0, above=0),
    }


def addresses(quote, sales, users):
    """Make a record of every kind, and return a function that gives a route's address with them."""
    upload = uploads.receive(file(), employer_name="A", start=START, by=sales)
    workflow.preview(upload, today=START)
    option = quote.options.get()
    job = runner.start_job(
        "quote-workbook", Message("Created"), owner=sales, option_id=option.pk, language="en"
    )
    runner.run_job(job.pk)
    occupation = Occupation.objects.create(kind="job", name_uk="а", name_en="a", risk_group=1)
    records = {"upload": upload, "job": job, "user": sales, "occupation": occupation}
    records |= {
        "employer": quote.employer,
        "basis": quote.basis,
        "census": quote.census,
        "api:option": option,
    }

    records |= running_contract(users) | running_bank(users, note=CLAIM_NOTE)
    past = history.receive("contracts", file(YEARS + year()), today=START, by=users["actuary"])
    records = {"contract-year": records["contract"].year, **records, "history": past}
    records["edition"] = edition = Edition.current("ua-2023")
    records["draft"] = drafts.start(edition.manual.to_json(), today=START, by=users["actuary"])
    records["table-upload"] = life_table_uploads.receive(
        records["draft"], "new", file("age,qx\n20,0.1\n21,0.1"), by=users["actuary"], today=START
    )
    records["person"] = records["case"].person
    records["failure"] = job
    records["renewal"] = to_final(opened(), users)

    def build(name, keys):
        record = next(
            (
                candidate
                for stem, candidate in records.items()
                if re.match(f"(api:)?(partner-)?{stem}", name)
            ),
            quote,
        )
        values = {"pk": record.pk, "quote_id": quote.pk, "option_id": option.pk, "row": 2}
        values |= {"contract_id": records["contract"].pk, "number": 1}
        values |= {"evidence_id": records["evidence"].pk, "entry_id": records["payment"].pk}
        values |= {"key": records["token"].token_key}
        values |= {"name": "about" if "section" in name else "03-mortality-waiver"}
        values |= {"uidb64": "MQ", "token": "none"}
        query = f"?beside={edition.pk}" if "differences" in name else ""
        return reverse(name, kwargs={key: values[key] for key in keys}) + query

    return build


def readable(response):
    """Return all the text in a page, a PDF, a workbook or an archive."""
    content = response.getvalue()
    if content.startswith(b"%PDF"):
        return pdf_text(content)
    if response.get("Content-Type") == "application/zip":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return b"".join(map(archive.read, archive.namelist())).decode(errors="replace")
    if content.startswith(b"PK"):
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))])
    return content.decode() + str(response.headers)
