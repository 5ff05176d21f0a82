"""A file in a request, with the reader's options."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.reader.cells.dates import ORDERS
from core.reader.cells.numbers import MARKS
from core.reader.formats.encodings import ENCODINGS
from core.reader.headings.matching import SCALES
from core.reader.schema import Choices


class FileOptions(base.StrictSerializer):
    file = serializers.FileField(allow_empty_file=True)
    sheet = serializers.CharField(required=False, trim_whitespace=False)
    column = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="FIELD=HEADING"
    )
    answer = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="KEY=ANSWER: what a column or a value means. `doubts` gives keys and answers.",
    )
    dates = serializers.ChoiceField(ORDERS, required=False)
    decimal = serializers.ChoiceField(MARKS, required=False)
    scale = serializers.ChoiceField(list(SCALES), required=False)
    encoding = serializers.ChoiceField(ENCODINGS, required=False)
    heading_row = base.whole_number_field(required=False)
    skip_bad_rows = serializers.BooleanField(default=False)


def file_and_choices(data: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Split a request's data into its file and the choices to store.

    `data` must hold the file and the reader's options, and nothing else.
    """
    choices = dict(data)
    file = choices.pop("file")
    choices["columns"] = Choices.columns_from(choices.pop("column", []))
    if answers := choices.pop("answer", None):
        choices["answers"] = Choices.answers_from(answers)
    return file, choices
