"""Programs written for a release keep working, and what a release saved keeps opening."""

import json
import pkgutil
import shutil
from pathlib import Path

import dense
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from released import interface

import foa
from foa.cli import main

RELEASES = [path.parent for path in Path(__file__).parent.glob("released/*/interface.json")]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path, monkeypatch):
    """A release's record, with a copy of its files as the working folder."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "copy"))
    return json.loads(Path("interface.json").read_text())


def test_names_flags_and_make_targets_remain(release):
    now = interface.interface()
    assert release["names"].keys() <= now["names"].keys()
    assert set(release["targets"]) <= set(now["targets"])
    for command, flags in release["flags"].items():
        assert set(flags) <= set(now["flags"][command])
    for result, columns in release.get("columns", {}).items():
        assert set(columns) <= set(now["columns"][result])


def test_the_record_holds_what_users_receive_and_nothing_private():
    names = interface.interface()["names"]
    assert {"Welfare.total", "MarginalValues.links", "Optimum.subsidy"} <= names.keys()
    assert not {"Equilibrium.state", "Zones.kernel", "Sensitivity.rows"} & names.keys()


def test_notebooks_import_only_from_where_names_stay():
    modules = {name.partition(":")[0] for name in interface.notebook_imports()}
    assert modules == {"foa.analysis.outputs", "foa.analysis.projects"}


def test_every_released_call_still_binds(release):
    now, imports = interface.interface()["names"], release["imports"]
    now |= {name: interface.arguments(pkgutil.resolve_name(name)) for name in imports}
    for name, before in (release["names"] | imports).items():
        before, after = before or [], now[name] or []
        by_place = [p[:2] for p in before if p[1].startswith("POSITIONAL")]
        assert [p[:2] for p in after[: len(by_place)]] == by_place, name
        defaults = {p[0]: p[2] for p in after}
        for parameter, _, default in before:
            # None may take the place of a default: it lets a function tell what was left out.
            assert default is None or defaults[parameter] in (default, "None"), (name, parameter)
            del defaults[parameter]
        assert None not in defaults.values(), f"{name} has a new required argument"


def test_programs_give_the_same_quantities(release):
    now = interface.programs()
    for name, answer in release["programs"].items():
        # A gain is a sum of money, which the solver's tolerance leaves open by 1e-7 of N / theta_h.
        in_money = name.startswith(("gains", "values", "links", "optimum", "sensitivity"))
        assert_allclose(now[name], answer, atol=4e-4 if in_money else 2e-5, err_msg=name)


@pytest.mark.parametrize("kind", ["grid", "line", "zones"])
def test_saved_equilibria_open_whole(release, kind):
    saved, model = foa.load(f"{kind}.npz"), interface.models()[kind]
    assert repr(saved.model) == repr(model)
    for name in ("land", "xy", "distance", "ids", "polygons"):
        assert_array_equal(getattr(saved.model.city, name, 0), getattr(model.city, name, 0))
    for name, column in getattr(model.city, "columns", {}).items():
        assert_array_equal(saved.model.city.columns[name], column)
    assert_array_equal(saved.model.productivity, model.productivity)
    assert_array_equal(saved.model.amenity, model.amenity)
    assert saved.history.firms.shape == (saved.iterations, model.city.size)
    assert max(dense.violation(saved), saved.residuals().largest) <= 1.01e-8
    assert saved.amplification == pytest.approx(dense.amplification(saved), abs=1e-4)
    again = foa.solve(saved.model, start=saved)
    assert_allclose([again.potential, again.surplus], [saved.potential, saved.surplus], rtol=1e-7)


@pytest.mark.parametrize("kind", ["grid", "line", "zones"])
def test_a_sweep_store_is_used_and_left_as_it_was(release, kind):
    before = {path: path.read_bytes() for path in Path("store").iterdir()}
    table = foa.sweep(interface.models()[kind], interface.SWEEP, store="store")
    assert all(dense.violation(eq) <= 1.01e-8 for eq in table.equilibrium)
    assert {path: path.read_bytes() for path in Path("store").iterdir()} == before


@pytest.mark.parametrize("refit", [False, True], ids=["saved baseline", "fitted again"])
def test_an_out_folder_is_a_baseline(release, refit):
    before = pd.read_csv("scenario/zones.csv")
    summary = json.loads(Path("scenario/summary.json").read_text())
    assert not refit or main(interface.FIT.split()) == 0
    assert main(interface.SCENARIO.split()) == 0
    after = pd.read_csv("scenario/zones.csv")
    assert set(before) <= set(after)
    quantities = ["firms", "residents", "firms_change", "residents_change"]
    assert_allclose(after[quantities], before[quantities], atol=2e-5)
    now = json.loads(Path("scenario/summary.json").read_text())
    assert summary.keys() <= now.keys()
    assert np.isclose(now["surplus_change"], summary["surplus_change"], atol=1e-4)


@pytest.mark.parametrize("name", [path.name for path in RELEASES if (path / "assumed").exists()])
def test_a_fit_under_assumptions_keeps_its_prices_and_gains(name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASES[0].with_name(name), tmp_path / "copy"))
    for folder in ("assumed", "project"):
        saved, table = foa.load(f"{folder}/equilibrium.npz"), pd.read_csv(f"{folder}/zones.csv")
        assert_allclose([saved.rent, saved.wage], [table.rent, table.wage], rtol=1e-12)
        assert dense.violation(saved) <= 1.01e-8
    before, ranges = pd.read_csv("project/zones.csv"), pd.read_csv("project/sensitivity.csv")
    summary = json.loads(Path("project/summary.json").read_text())
    assert main(interface.PROJECT.split()) == 0
    numbers = before.select_dtypes("number")
    assert_allclose(pd.read_csv("project/zones.csv")[numbers.columns], numbers, atol=4e-4)
    now = json.loads(Path("project/summary.json").read_text())
    assert summary.keys() <= now.keys()
    for gain in ("households_gain", "landlords_gain", "total_gain", "conventional_gain"):
        assert now[gain] == pytest.approx(summary[gain], abs=4e-4)
    # Sensitivity fits the city again, so only what does not rest on a new fit's rents must stay.
    assert_allclose(pd.read_csv("project/sensitivity.csv").firms_moved, ranges.firms_moved, 1e-5)
