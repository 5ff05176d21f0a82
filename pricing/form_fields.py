"""The form fields that the editor and the calculator share."""

from typing import Any

from core.web.forms import NumberField


class FiguresField(NumberField):
    """Several numbers, with semicolons between them."""

    def to_python(self, value: Any) -> Any:
        parse = super().to_python
        return [parse(text) for text in str(value or "").split(";") if text.strip()]

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        prepare = super().prepare_value
        return "; ".join(str(prepare(figure)) for figure in value)
