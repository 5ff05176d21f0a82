"""schemathesis against our own API, on the demo data. Each route is tried as a role that may."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.config.test_access import EXPECTED
from tests.server import serving, sql

pytestmark = pytest.mark.long

ROLES = ("sales", "underwriter", "actuary", "claims", "back-office", "manager")
# These two would end the token that the run itself uses.
SPARED = ("api:token-current", "api:user-password")
IDS = ("id", "quote_id", "contract_id", "number", "evidence_id")


def operations(schema, role):
    from django.urls import resolve

    for path, methods in schema["paths"].items():
        name = resolve(re.sub(r"\{key}", "a" * 15, re.sub(r"\{(?!key)\w+}", "1", path))).view_name
        for method, operation in methods.items():
            allowed = EXPECTED[name][method != "get"]
            if name not in SPARED and role == next(
                (candidate for candidate in ROLES if candidate in allowed), None
            ):
                yield operation["operationId"]


def test_no_request_gets_a_500(tmp_path):
    with serving(tmp_path) as server:
        sql(tmp_path, "UPDATE credit_bank SET requests_per_minute = 1000000")
        for role in ROLES:
            server.sign_in(role)
            schema = server.api("schema/")
            (tmp_path / "schema.json").write_text(json.dumps(schema))
            options = [f"--include-operation-id={name}" for name in operations(schema, role)]
            # Random ids find nothing, so half of the runs are on each table's first record.
            for ids in ("", "".join(f'"path.{key}" = 1\n' for key in IDS)):
                (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{ids}")
                done = subprocess.run(
                    [
                        *(Path(sys.executable).with_name("schemathesis"), "run", "schema.json"),
                        *("--url", server.url, "--header", f"Authorization: Token {server.token}"),
                        *("--checks", "not_a_server_error", "--phases", "fuzzing", "--mode", "all"),
                        *("--max-examples", "25" if ids else "5", "--seed", "1", "--no-shrink"),
                        *("--suppress-health-check", "all", "--request-timeout", "120", *options),
                    ],
                    cwd=tmp_path,
                    capture_output=True,
                    text=True,
                    check=False,
                )
                assert done.returncode == 0, done.stdout[-6000:] + done.stderr
                print(
                    role, len(options), "operations:", re.search(r"\d+ generated", done.stdout)[0]
                )
