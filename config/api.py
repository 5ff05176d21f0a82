"""The routes under /api/v1/. They are a public interface: add, but never rename or remove."""

from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from core.access import needs
from core.api import accounts, records
from credit.api import insurer, loans, office
from groups.api import censuses, contracts, employers, options, quotes, renewals
from ledger import api as ledger
from portfolio.api import failures, losses, people, search
from pricing import api as pricing
from pricing.calculator import api as calculator
from pricing.desk import api as desk
from underwriting.api import routes as underwriting

ID = "[0-9]{1,18}"

router = SimpleRouter()
router.register("audit", records.AuditEvents, "audit")
router.register("bases", pricing.Bases, "basis")
router.register("editions", desk.Editions, "edition")
router.register("drafts", desk.Drafts, "draft")
router.register("tariffs", calculator.Tariffs, "tariff")
router.register("censuses", censuses.Censuses, "census")
router.register("accounts", ledger.Accounts, "account")
router.register("cases", underwriting.Cases, "case")
router.register("claims", ledger.Claims, "claim")
router.register("contracts", contracts.Contracts, "contract")
router.register(f"contracts/(?P<contract_id>{ID})/changes", contracts.Changes, "change")
router.register(f"contracts/(?P<contract_id>{ID})/cover", contracts.Cover, "cover")
router.register(f"contracts/(?P<contract_id>{ID})/members", contracts.Members, "insured")
router.register("grids", underwriting.GridRows, "grid")
router.register("invoices", ledger.Invoices, "invoice")
router.register("ledger", ledger.Entries, "entry")
router.register("lists", underwriting.Lists, "listed")
router.register("notices", records.Notices, "notice")
router.register("employers", employers.Employers, "employer")
router.register("jobs", records.Jobs, "job")
router.register("occupations", employers.Occupations, "occupation")
router.register("quotes", quotes.Quotes, "quote")
router.register(f"quotes/(?P<quote_id>{ID})/members", censuses.Members, "member")
router.register(f"quotes/(?P<quote_id>{ID})/options", options.Options, "option")
router.register("users", accounts.Users, "user")
router.register("renewals", renewals.Reviews, "renewal")
router.register("contract-years", renewals.Years, "contract-year")
router.register("loss-ratios", losses.LossRatios, "loss-ratio")
router.register("people", people.People, "person")
router.register("failures", failures.Failures, "failure")
router.register("banks", insurer.Banks, "bank")
router.register("bonuses", insurer.Bonuses, "bonus")
router.register("loans", insurer.AllLoans, "loan")
router.register("loan-claims", insurer.LoanClaims, "loan-claim")
router.register("programmes", insurer.BankProgrammes, "programme")
router.register("reserves", insurer.Valuations, "valuation")
router.register("statements", insurer.AllStatements, "statement")
router.register("partner/certificates", loans.Certificates, "partner-certificate")
router.register("partner/claims", loans.Claims, "partner-loan-claim")
router.register("partner/documents", loans.Papers, "partner-paper")
router.register("partner/loans", loans.Loans, "partner-loan")
router.register("partner/programmes", loans.Programmes, "partner-programme")
router.register("partner/registers", office.Registers, "partner-register")
router.register("partner/statements", office.Statements, "partner-statement")
router.register("partner/tokens", office.Tokens, "partner-token")

docs = needs("home")(SpectacularSwaggerSplitView.as_view(url_name="api:schema"))

urlpatterns = [
    path("docs/", docs, name="docs"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("insurer/", records.Insurer.as_view(), name="insurer"),
    path("search/", search.Search.as_view(), name="search"),
    path("me/", accounts.Me.as_view(), name="me"),
    path("tokens/", accounts.NewToken.as_view(), name="token-new"),
    path("tokens/current/", accounts.CurrentToken.as_view(), name="token-current"),
    *router.urls,
]
