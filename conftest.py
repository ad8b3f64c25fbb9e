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
    *(f"test_{name}.py" for name in ("make", "commands", "book_tools", "book_support", "leeds")),
    *(
        f"test_{name}.py"
        for name in ("search", "sweep", "amplification", "meshes", "scenario_commands", "limits")
    ),
    *("test_project_commands.py", "test_leeds_commands.py"),
    *("test_an_out_folder_is_a_baseline", "test_outlines_come_back", "test_answers_meet_a_dense"),
    *("test_amplification_agrees_with_a_dense", "test_vacant_land_and_sharp_choices"),
    *("test_the_sharpest_choices", "test_a_notebook_shows_progress", "test_every_answer_meets"),
)


def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _examples_know_foa(doctest_namespace):
    doctest_namespace["foa"] = foa
