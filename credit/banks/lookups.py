"""A page's records, confined to what its user may see; see `credit.banks.scope`."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from core.auth.access import actor
from credit.banks import scope


def visible(request: HttpRequest, model: Any) -> QuerySet[Any]:
    """Return the model's records that the signed-in user may see."""
    return scope.visible(model, actor(request))


def get_visible_or_404(request: HttpRequest, model: Any, pk: int) -> Any:
    """Return the record. Another bank's gives a 404, just as one that does not exist."""
    return get_object_or_404(visible(request, model), pk=pk)
