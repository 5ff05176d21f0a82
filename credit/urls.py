from django.urls import include, path

from credit.views import (
    applying,
    banks,
    changes,
    claims,
    loans,
    registers,
    reserves,
    statements,
    tokens,
)

bank_urls = [
    path("", banks.bank_list, name="banks"),
    path("new/", banks.bank_edit, name="bank-new"),
    path("<int:pk>/", banks.bank, name="bank"),
    path("<int:pk>/edit/", banks.bank_edit, name="bank-edit"),
    path("<int:pk>/users/new/", banks.user_new, name="bank-user-new"),
    path("<int:pk>/users/attach/", banks.user_attach, name="bank-user-attach"),
    path("<int:pk>/programmes/new/", banks.programme_new, name="bank-programme-new"),
    path("programmes/<int:pk>/", banks.programme, name="programme"),
    path("programmes/<int:pk>/edit/", banks.programme_edit, name="programme-edit"),
]
loan_urls = [
    path("", loans.loan_list, name="loans"),
    path("new/", applying.new, name="loan-new"),
    path("new/price/", applying.price, name="loan-new-price"),
    path("new/declaration/", applying.declaration, name="loan-new-declaration"),
    path("<int:pk>/", loans.loan, name="loan"),
    path("<int:pk>/declaration/", loans.declaration, name="loan-declaration"),
    *(
        path(f"<int:pk>/{name}/", changes.change, {"name": name}, name=f"loan-{name}")
        for name in ("repay", "part-repay", "restructure", "cancel")
    ),
    path("<int:pk>/reinstate/", changes.reinstate, name="loan-reinstate"),
    path("<int:pk>/claim/", claims.new, name="loan-report"),
    path("certificates/<int:pk>/pdf/", loans.certificate, name="certificate-pdf"),
]
claim_urls = [
    path("", claims.claim_list, name="loan-claims"),
    path("<int:pk>/", claims.claim, name="loan-claim"),
    path("<int:pk>/facts/", claims.correct, name="loan-claim-facts"),
    path("<int:pk>/documents/", claims.add_paper, name="loan-claim-paper"),
    path("documents/<int:pk>/", claims.paper, name="paper"),
]
register_urls = [
    path("", registers.register_list, name="registers"),
    path("new/", registers.new, name="register-new"),
    path("template/", registers.template, name="register-template"),
    path("<int:pk>/", registers.register, name="register"),
    path("<int:pk>/bad-rows/", registers.bad_rows, name="register-bad-rows"),
    path("<int:pk>/file/", registers.original, name="register-file"),
    path("<int:pk>/discard/", registers.discard, name="register-discard"),
]
statement_urls = [
    path("", statements.statement_list, name="statements"),
    path("<int:pk>/", statements.statement, name="statement"),
    path("<int:pk>/pdf/", statements.pdf, name="statement-pdf"),
    path("<int:pk>/invoice/", statements.invoice, name="statement-invoice"),
    path("<int:pk>/xlsx/", statements.workbook, name="statement-xlsx"),
]

urlpatterns = [
    path("banks/", include(bank_urls)),
    path("loans/", include(loan_urls)),
    path("loan-claims/", include(claim_urls)),
    path("registers/", include(register_urls)),
    path("statements/", include(statement_urls)),
    path("bank-tokens/", tokens.token_list, name="bank-tokens"),
    path("reserves/", reserves.valuations, name="valuations"),
    path("reserves/<int:pk>/", reserves.valuation, name="valuation"),
    path("reserves/bonuses/", reserves.declare_bonus, name="bonus-new"),
]
