"""A staff list's file, from when it is sent until it is used."""

from typing import Any

from django.db import models
from django.urls import reverse

from core.db.json_field import JsonField
from core.models import User
from core.uploads.models import BaseUpload
from groups.models.contracts import Change, Contract
from groups.models.quotes import Census, Quote


class Upload(BaseUpload):
    """A staff list under preview, private to its owner. Nothing else is stored until it is used.

    It is for a new quote with `details`, to replace the list of `quote`, for the renewal whose
    `review` is in `details`, or to change the members of `contract`. Once used, it has a `census`
    or a `result`.
    """

    owner = models.ForeignKey(User, models.PROTECT, related_name="uploads")
    employer_name = models.CharField(max_length=200)
    start = models.DateField()
    # Its keys depend on the purpose. The form or serializer that takes the file checks them.
    details: "JsonField[dict[str, Any]]" = JsonField(default=dict)
    quote = models.ForeignKey(Quote, models.PROTECT, null=True, related_name="+")
    census = models.ForeignKey(Census, models.PROTECT, null=True, related_name="+")
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    change = models.ForeignKey(Change, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])

    @property
    def kind_name(self) -> str:
        if self.contract_id:
            return "contract-list"
        return "renewal-list" if "review" in self.details else "quote-list"

    @property
    def is_applied(self) -> bool:
        return self.census_id is not None or self.result is not None
