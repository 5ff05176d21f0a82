"""The routes under /api/v1/. They are a public interface: add, but never rename or remove."""

from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from core.activity import api as activity_api
from core.auth import api as auth_api
from core.auth.access import needs
from core.documents import api as document_api
from core.jobs import api as job_api
from credit.insurer_api import viewsets
from credit.partner_api import back_office, loans
from groups.census import api as census_api
from groups.contracts import api as contract_api
from groups.employers import api as employer_api
from groups.history import api as history_api
from groups.quotes.api import members, options, quotes
from groups.renewals import api as renewal_api
from ledger.billing import api as billing_api
from ledger.claims import api as claim_api
from portfolio.loss_ratios import api as loss_ratio_api
from portfolio.operations import api as operation_api
from portfolio.privacy import api as privacy_api
from portfolio.search import api as search_api
from pricing import api as pricing
from pricing.calculator import api as calculator
from pricing.editor import api as editor_api
from underwriting.api import viewsets as api_viewsets

ID = "[0-9]{1,18}"

router = SimpleRouter()
router.register("audit", activity_api.AuditEvents, "audit")
router.register("bases", pricing.Bases, "basis")
router.register("editions", editor_api.Editions, "edition")
router.register("drafts", editor_api.Drafts, "draft")
router.register("tariffs", calculator.Tariffs, "tariff")
router.register("censuses", census_api.Censuses, "census")
router.register("accounts", billing_api.Accounts, "account")
router.register("cases", api_viewsets.Cases, "case")
router.register("claims", claim_api.Claims, "claim")
router.register("contracts", contract_api.Contracts, "contract")
router.register(f"contracts/(?P<contract_id>{ID})/changes", contract_api.Changes, "change")
router.register(f"contracts/(?P<contract_id>{ID})/cover", contract_api.Cover, "cover")
router.register(f"contracts/(?P<contract_id>{ID})/members", contract_api.Members, "insured")
router.register("grids", api_viewsets.GridRows, "grid")
router.register("invoices", billing_api.Invoices, "invoice")
router.register("ledger", billing_api.Entries, "entry")
router.register("lists", api_viewsets.Lists, "listed")
router.register("notices", activity_api.Notices, "notice")
router.register("employers", employer_api.Employers, "employer")
router.register("jobs", job_api.Jobs, "job")
router.register("occupations", employer_api.Occupations, "occupation")
router.register("quotes", quotes.Quotes, "quote")
router.register(f"quotes/(?P<quote_id>{ID})/members", members.Members, "member")
router.register(f"quotes/(?P<quote_id>{ID})/options", options.Options, "option")
router.register("users", auth_api.Users, "user")
router.register("renewals", renewal_api.Reviews, "renewal")
router.register("contract-years", history_api.Years, "contract-year")
router.register("loss-ratios", loss_ratio_api.LossRatios, "loss-ratio")
router.register("people", privacy_api.People, "person")
router.register("failures", operation_api.Failures, "failure")
router.register("banks", viewsets.Banks, "bank")
router.register("bonuses", viewsets.Bonuses, "bonus")
router.register("loans", viewsets.AllLoans, "loan")
router.register("loan-claims", viewsets.LoanClaims, "loan-claim")
router.register("programmes", viewsets.BankProgrammes, "programme")
router.register("reserves", viewsets.Valuations, "valuation")
router.register("statements", viewsets.AllStatements, "statement")
router.register("partner/certificates", loans.Certificates, "partner-certificate")
router.register("partner/claims", loans.Claims, "partner-loan-claim")
router.register("partner/documents", loans.Papers, "partner-paper")
router.register("partner/loans", loans.Loans, "partner-loan")
router.register("partner/programmes", loans.Programmes, "partner-programme")
router.register("partner/registers", back_office.Registers, "partner-register")
router.register("partner/statements", back_office.Statements, "partner-statement")
router.register("partner/tokens", back_office.Tokens, "partner-token")

docs = needs("home")(SpectacularSwaggerSplitView.as_view(url_name="api:schema"))

urlpatterns = [
    path("docs/", docs, name="docs"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("insurer/", document_api.Insurer.as_view(), name="insurer"),
    path("search/", search_api.Search.as_view(), name="search"),
    path("me/", auth_api.Me.as_view(), name="me"),
    path("tokens/", auth_api.NewToken.as_view(), name="token-new"),
    path("tokens/current/", auth_api.CurrentToken.as_view(), name="token-current"),
    *router.urls,
]
