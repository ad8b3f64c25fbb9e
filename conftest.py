"""Settings shared by the tests and the docstring examples."""

import matplotlib
import pytest
from hypothesis import settings

import foa

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# What `make quick` leaves out: tests that start other programs, or solve many or large cities.
SLOW = (
    "test_amplification.py",
    "test_book_support.py",
    "test_book_tools.py",
    "test_commands.py",
    "test_leeds.py",
    "test_leeds_commands.py",
    "test_limits.py",
    "test_make.py",
    "test_meshes.py",
    "test_project_commands.py",
    "test_scenario_commands.py",
    "test_search.py",
    "test_sweep.py",
    "test_an_out_folder_is_a_baseline",
    "test_outlines_come_back",
    "test_answers_meet_a_dense",
    "test_amplification_agrees_with_a_dense",
    "test_vacant_land_and_sharp_choices",
    "test_the_sharpest_choices",
    "test_a_notebook_shows_progress",
    "test_every_answer_meets",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _examples_know_foa(doctest_namespace):
    doctest_namespace["foa"] = foa
