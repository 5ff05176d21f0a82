"""The routes under /api/v1/. They are a public interface: add, but never rename or remove."""

from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from core.activity import api as activity_api
from core.auth import api as auth_api
from core.auth.access import needs
from core.documents import api as document_api
from core.jobs import api as job_api
from credit import api as credit_api
from credit.banks import api as bank_api
from credit.claims import api as credit_claims_api
from credit.partner_api import back_office, loans
from credit.reserves import api as reserve_api
from credit.statements import api as statement_api
from groups.census import api as census_api
from groups.contracts import accept_views
from groups.contracts import api as contract_api
from groups.employers import api as employer_api
from groups.history import api as history_api
from groups.quotes.api import members, options
from groups.renewals import api as renewal_api
from ledger.billing import api as billing_api
from ledger.claims import api as claim_api
from portfolio.loss_ratios import api as loss_ratio_api
from portfolio.operations import api as operation_api
from portfolio.privacy import api as privacy_api
from portfolio.search import api as search_api
from pricing.calculator import api as calculator
from pricing.editor import api as editor_api
from underwriting.api import viewsets as api_viewsets

ID = "[0-9]{1,18}"

router = SimpleRouter()
router.register("audit", activity_api.AuditEventViewSet, "audit")
router.register("bases", editor_api.BasisViewSet, "basis")
router.register("editions", editor_api.EditionViewSet, "edition")
router.register("drafts", editor_api.DraftViewSet, "draft")
router.register("tariffs", calculator.TariffViewSet, "tariff")
router.register("censuses", census_api.CensusViewSet, "census")
router.register("accounts", billing_api.AccountViewSet, "account")
router.register("cases", api_viewsets.CaseViewSet, "case")
router.register("claims", claim_api.ClaimViewSet, "claim")
router.register("contracts", contract_api.ContractViewSet, "contract")
router.register(f"contracts/(?P<contract_id>{ID})/changes", contract_api.ChangeViewSet, "change")
router.register(f"contracts/(?P<contract_id>{ID})/cover", contract_api.CoverViewSet, "cover")
router.register(f"contracts/(?P<contract_id>{ID})/members", contract_api.MemberViewSet, "insured")
router.register("grids", api_viewsets.GridRowViewSet, "grid")
router.register("invoices", billing_api.InvoiceViewSet, "invoice")
router.register("ledger", billing_api.EntryViewSet, "entry")
router.register("lists", api_viewsets.ListViewSet, "listed")
router.register("notices", activity_api.NoticeViewSet, "notice")
router.register("employers", employer_api.EmployerViewSet, "employer")
router.register("jobs", job_api.JobViewSet, "job")
router.register("occupations", employer_api.OccupationViewSet, "occupation")
router.register("quotes", accept_views.QuoteWithAcceptViewSet, "quote")
router.register(f"quotes/(?P<quote_id>{ID})/members", members.MemberViewSet, "member")
router.register(f"quotes/(?P<quote_id>{ID})/options", options.OptionViewSet, "option")
router.register("users", auth_api.UserViewSet, "user")
router.register("renewals", renewal_api.ReviewViewSet, "renewal")
router.register("contract-years", history_api.YearViewSet, "contract-year")
router.register("loss-ratios", loss_ratio_api.LossRatioViewSet, "loss-ratio")
router.register("people", privacy_api.PeopleViewSet, "person")
router.register("failures", operation_api.FailureViewSet, "failure")
router.register("banks", bank_api.BankViewSet, "bank")
router.register("bonuses", reserve_api.BonusViewSet, "bonus")
router.register("loans", credit_api.InsurerLoanViewSet, "loan")
router.register("loan-claims", credit_claims_api.LoanClaimViewSet, "loan-claim")
router.register("programmes", bank_api.BankProgrammeViewSet, "programme")
router.register("reserves", reserve_api.ValuationViewSet, "valuation")
router.register("statements", statement_api.InsurerStatementViewSet, "statement")
router.register("partner/certificates", loans.CertificateViewSet, "partner-certificate")
router.register("partner/claims", loans.ClaimViewSet, "partner-loan-claim")
router.register("partner/documents", loans.PaperViewSet, "partner-paper")
router.register("partner/loans", loans.LoanViewSet, "partner-loan")
router.register("partner/programmes", loans.ProgrammeViewSet, "partner-programme")
router.register("partner/registers", back_office.RegisterViewSet, "partner-register")
router.register("partner/statements", back_office.StatementViewSet, "partner-statement")
router.register("partner/tokens", back_office.TokenViewSet, "partner-token")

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
