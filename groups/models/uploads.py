from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models import Job, Revised, User, stored_name
from groups.models.contracts import Change, Contract
from groups.models.quotes import Census, Quote


class Upload(Revised):
    """A file under preview, private to its owner. Nothing else is stored until it is accepted.

    It is for a new quote with `details`, to replace the list of `quote`, or to change the members
    of `contract`. Once used, it has a `census` or a `result`.
    """

    owner = models.ForeignKey(User, models.PROTECT, related_name="uploads")
    file = models.FileField(upload_to=stored_name)
    file_name = models.CharField(max_length=200)
    employer_name = models.CharField(max_length=200)
    start = models.DateField()
    details = models.JSONField(default=dict)
    quote = models.ForeignKey(Quote, models.PROTECT, null=True, related_name="+")
    choices = models.JSONField(default=dict)
    preview = models.JSONField(null=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    census = models.ForeignKey(Census, models.PROTECT, null=True, related_name="+")
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    change = models.ForeignKey(Change, models.PROTECT, null=True, related_name="+")
    result = models.JSONField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])
