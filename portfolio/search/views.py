"""The page of what the search box found."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from core.auth.access import needs
from portfolio.search import finding


@needs("home")
def search(request: HttpRequest) -> HttpResponse:
    """Show the first few records of each kind that match `?q=`."""
    query = finding.clean_query(request.GET.get("q", ""))
    context = {"query": query, "results": finding.find(query, request)}
    return render(request, "portfolio/search/search.html", context)
