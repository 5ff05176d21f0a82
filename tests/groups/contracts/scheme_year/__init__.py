import pytest

pytest.register_assert_rewrite("tests.groups.contracts.scheme_year.machine")
