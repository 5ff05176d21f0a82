import pytest

pytest.register_assert_rewrite("tests.scheme_year.machine")
