"""Settings shared by the tests and the docstring examples."""

import matplotlib
import pytest
from hypothesis import settings

import foa

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _examples_know_foa(doctest_namespace):
    doctest_namespace["foa"] = foa
