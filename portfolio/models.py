"""What went wrong in the daily run."""

from django.db import models

from core.db.json_field import JsonField
from core.messages import Message, StoredMessage


class DailyFault(models.Model):
    """A step's failure in the latest daily run. A blank `subject` means the step as a whole."""

    step = models.CharField(max_length=40)
    subject = models.TextField(blank=True)
    url = models.CharField(max_length=200, blank=True)
    description: "JsonField[StoredMessage]" = JsonField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.step}: {self.subject}"

    @property
    def cause(self) -> Message:
        return Message.from_json(self.description)
