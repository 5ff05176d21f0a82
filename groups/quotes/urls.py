"""The addresses of the pages for quotes. The one that accepts an offer is in `contracts`."""

from django.urls import URLPattern, URLResolver, include, path

from groups.quotes.views import members, options, quotes, uploads

option_urls = [
    path("", options.edit, name="option"),
    path("price/", options.live_price, name="option-price"),
    path("remove/", options.remove, name="option-remove"),
    path("working/", options.working, name="option-working"),
    path("members/", options.priced_members, name="option-members"),
    path("members/<int:row>/", options.member_working, name="member-working"),
    path("xlsx/", options.workbook, name="option-xlsx"),
]

quote_urls: list[URLPattern | URLResolver] = [
    path("", quotes.quote, name="quote"),
    path("details/", quotes.details, name="quote-details"),
    path("pdf/", quotes.offer, name="quote-pdf"),
    path("refer/", quotes.refer, name="quote-refer"),
    path("withdraw/", quotes.withdraw, name="quote-withdraw"),
    path("approve/", quotes.approve, name="quote-approve"),
    path("reject/", quotes.reject, name="quote-reject"),
    path("issue/", quotes.issue, name="quote-issue"),
    path("decline/", quotes.decline, name="quote-decline"),
    path("revise/", quotes.revise, name="quote-revise"),
    path("copy/", quotes.copy, name="quote-copy"),
    path("list/", uploads.replace_list, name="quote-list"),
    path("head-counts/", members.head_counts, name="quote-counts"),
    path("members/", members.member_list, name="members"),
    path("members/file/", members.original_file, name="members-file"),
    path("members/risk-groups/", members.suggest_groups, name="members-groups"),
    path("members/new/", members.edit, name="member-new"),
    path("members/<int:row>/", members.edit, name="member"),
    path("members/<int:row>/remove/", members.remove, name="member-remove"),
    path("options/new/", options.edit, name="option-new"),
    path("options/new/price/", options.live_price, name="option-new-price"),
    path("options/<int:option_id>/", include(option_urls)),
]

urlpatterns = [
    path("quotes/", quotes.quote_list, name="quotes"),
    path("quotes/new/", uploads.new_quote, name="quote-new"),
    path("quotes/new/head-counts/", quotes.new_from_counts, name="quote-new-counts"),
    path("quotes/template/", uploads.template, name="list-template"),
    path("quotes/uploads/<int:pk>/", uploads.upload_pages.preview, name="upload"),
    path(
        "quotes/uploads/<int:pk>/bad-rows/", uploads.upload_pages.bad_rows, name="upload-bad-rows"
    ),
    path("quotes/uploads/<int:pk>/discard/", uploads.upload_pages.discard, name="upload-discard"),
    path("quotes/<int:pk>/", include(quote_urls)),
]
