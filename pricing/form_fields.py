from typing import Any

from core.web.forms import NumberField


class FiguresField(NumberField):
    """Several, with semicolons between them."""

    def to_python(self, value: Any) -> Any:
        one = super().to_python
        return [one(text) for text in str(value or "").split(";") if text.strip()]

    def prepare_value(self, value: Any) -> Any:
        one = super().prepare_value
        return "; ".join(str(one(each)) for each in value) if isinstance(value, list) else value
