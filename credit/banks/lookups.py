from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from core.auth.access import actor
from credit.banks import scope


def visible(request: HttpRequest, model: Any) -> QuerySet[Any]:
    return scope.visible(model, actor(request))


def get_visible_or_404(request: HttpRequest, model: Any, pk: int) -> Any:
    return get_object_or_404(visible(request, model), pk=pk)
