from django.urls import include, path

from credit.applications import views as application_views
from credit.banks import token_views
from credit.banks import views as bank_views
from credit.claims import views as claim_views
from credit.loans import views as loan_views
from credit.registers import views as register_views
from credit.reserves import views as reserve_views
from credit.servicing import views as servicing_views
from credit.statements import views as statement_views

bank_urls = [
    path("", bank_views.bank_list, name="banks"),
    path("new/", bank_views.bank_edit, name="bank-new"),
    path("<int:pk>/", bank_views.bank, name="bank"),
    path("<int:pk>/edit/", bank_views.bank_edit, name="bank-edit"),
    path("<int:pk>/users/new/", bank_views.user_new, name="bank-user-new"),
    path("<int:pk>/users/attach/", bank_views.user_attach, name="bank-user-attach"),
    path("<int:pk>/programmes/new/", bank_views.programme_new, name="bank-programme-new"),
    path("programmes/<int:pk>/", bank_views.programme, name="programme"),
    path("programmes/<int:pk>/edit/", bank_views.programme_edit, name="programme-edit"),
]
loan_urls = [
    path("", loan_views.loan_list, name="loans"),
    path("new/", application_views.new, name="loan-new"),
    path("new/price/", application_views.price, name="loan-new-price"),
    path("new/declaration/", application_views.declaration, name="loan-new-declaration"),
    path("<int:pk>/", loan_views.loan, name="loan"),
    path("<int:pk>/declaration/", loan_views.declaration, name="loan-declaration"),
    *(
        path(f"<int:pk>/{name}/", servicing_views.change, {"name": name}, name=f"loan-{name}")
        for name in ("repay", "part-repay", "restructure", "cancel")
    ),
    path("<int:pk>/reinstate/", servicing_views.reinstate, name="loan-reinstate"),
    path("<int:pk>/claim/", claim_views.new, name="loan-report"),
    path("certificates/<int:pk>/pdf/", loan_views.certificate, name="certificate-pdf"),
]
claim_urls = [
    path("", claim_views.claim_list, name="loan-claims"),
    path("<int:pk>/", claim_views.claim, name="loan-claim"),
    path("<int:pk>/facts/", claim_views.correct, name="loan-claim-facts"),
    path("<int:pk>/documents/", claim_views.add_paper, name="loan-claim-paper"),
    path("documents/<int:pk>/", claim_views.paper, name="paper"),
]
register_urls = [
    path("", register_views.register_list, name="registers"),
    path("new/", register_views.new, name="register-new"),
    path("template/", register_views.template, name="register-template"),
    path("<int:pk>/", register_views.register, name="register"),
    path("<int:pk>/bad-rows/", register_views.bad_rows, name="register-bad-rows"),
    path("<int:pk>/file/", register_views.original, name="register-file"),
    path("<int:pk>/discard/", register_views.discard, name="register-discard"),
]
statement_urls = [
    path("", statement_views.statement_list, name="statements"),
    path("<int:pk>/", statement_views.statement, name="statement"),
    path("<int:pk>/pdf/", statement_views.pdf, name="statement-pdf"),
    path("<int:pk>/invoice/", statement_views.invoice, name="statement-invoice"),
    path("<int:pk>/xlsx/", statement_views.workbook, name="statement-xlsx"),
]

urlpatterns = [
    path("banks/", include(bank_urls)),
    path("loans/", include(loan_urls)),
    path("loan-claims/", include(claim_urls)),
    path("registers/", include(register_urls)),
    path("statements/", include(statement_urls)),
    path("bank-tokens/", token_views.token_list, name="bank-tokens"),
    path("reserves/", reserve_views.valuations, name="valuations"),
    path("reserves/<int:pk>/", reserve_views.valuation, name="valuation"),
    path("reserves/bonuses/", reserve_views.declare_bonus, name="bonus-new"),
]
