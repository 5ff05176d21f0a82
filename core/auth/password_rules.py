"""A rule for passwords."""

from django.contrib.auth.password_validation import NumericPasswordValidator
from django.utils.translation import gettext as _


class NotOnlyDigits(NumericPasswordValidator):
    """Django's rule under a text of our own, since its Ukrainian has a mistake in it."""

    def get_help_text(self) -> str:
        return _("A password must not be only digits.")

    get_error_message = get_help_text
