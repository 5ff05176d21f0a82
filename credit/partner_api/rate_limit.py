"""How many requests a bank may make in a minute."""

from typing import Any

from django.db.models import Case, F, IntegerField, Q, When
from django.db.models.functions import Greatest
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from credit.banks import scope
from credit.models import Usage


class RateLimit(BaseThrottle):
    """Limits a bank's requests in each calendar minute.

    They are counted in the database, so that all processes share the count.
    """

    def allow_request(self, request: Request, view: Any) -> bool:
        bank = scope.bank_of(view.user)
        minute, second = divmod(int(timezone.now().timestamp()), 60)
        self.seconds_left = 60 - second
        usage, _ = Usage.objects.get_or_create(bank=bank)
        is_new_minute = Q(minute__lt=minute)
        with_room = Usage.objects.filter(
            is_new_minute | Q(count__lt=bank.requests_per_minute), pk=usage.pk
        )
        count = Case(
            When(is_new_minute, then=1), default=F("count") + 1, output_field=IntegerField()
        )
        return bool(with_room.update(count=count, minute=Greatest("minute", minute)))

    def wait(self) -> float:
        return self.seconds_left
