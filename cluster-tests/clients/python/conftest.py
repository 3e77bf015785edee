"""The nodes in FLOTILLA_URLS, and the credentials that they need if they are secured."""

import os
from typing import Any

import pytest


@pytest.fixture(scope="session")
def connection() -> dict[str, Any]:
    """The arguments of an `Elasticsearch` client."""
    arguments: dict[str, Any] = {"hosts": os.environ["FLOTILLA_URLS"].split(",")}
    if "FLOTILLA_API_KEY" in os.environ:
        arguments |= {
            "api_key": os.environ["FLOTILLA_API_KEY"],
            "ca_certs": os.environ["FLOTILLA_CA"],
        }
    return arguments | {"request_timeout": 120}
