"""What a cold start pays for."""

import re
import subprocess
import sys

import pytest

from flagwire import vendors
from flagwire_cli.project.bundle import ROOT

LIBRARIES = {
    *("annotated_types", "aws_lambda_powertools", "botocore", "dateutil", "jmespath", "pydantic"),
    *("pydantic_core", "typing_extensions", "typing_inspection", "urllib3"),
}
HEAVY = (
    "boto3",
    "s3transfer",
    "flagwire_cli",
    "flagwire.sync",
    "flagwire.forward",
    "flagwire.recovery",
    "flagwire.destination",
    "flagwire._compat.",
    "aws_lambda_powertools.event_handler",
    "aws_lambda_powertools.utilities.parser",
)
# The SDK uses these when it finds them. The layer has none.
OPTIONAL = ("certifi", "OpenSSL", "cryptography", "awscrt", "brotli", "zstandard", "backports")


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_handler_imports_its_own_vendor_and_no_heavy_module(vendor):
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({OPTIONAL})); before = set(sys.modules)\n"
        "import app; print(*(name for name, module in sys.modules.items()"
        " if name not in before and getattr(module, '__file__', None)))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT / "functions" / vendor,
        capture_output=True,
        text=True,
        check=True,
    )
    modules = done.stdout.split()
    packages = {name.partition(".")[0] for name in modules if not name.startswith("_sysconfigdata")}
    assert packages - sys.stdlib_module_names == LIBRARIES | {"app", "flagwire"}
    assert [name for name in modules if name.startswith(HEAVY)] == []
    in_vendors = (name.split(".")[2:4] for name in modules if name.startswith("flagwire.vendors."))
    assert set(map(tuple, in_vendors)) == {(vendor,), (vendor, "webhook")}


def test_no_vendor_is_named_outside_its_own_modules():
    names = re.compile("|".join(set(vendors.names()) - {"generic", "split"}), re.IGNORECASE)
    shared = (
        each
        for each in (ROOT / "layers/core/flagwire").rglob("*.py")
        if {"vendors", "_compat"}.isdisjoint(each.parts)
    )
    assert [file.name for file in shared if names.search(file.read_text())] == []
