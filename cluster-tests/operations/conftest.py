"""The nodes in FLOTILLA_URLS."""

import os

import pytest


@pytest.fixture(scope="session")
def urls() -> list[str]:
    return os.environ["FLOTILLA_URLS"].split(",")
