import json
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import dense
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_array_equal
from strategies import cities, models

import foa

BEST = json.loads(Path(__file__).with_name("known_answers.json").read_text())["line_best_known"]


def line(tau, theta, sites=200, periodic=False):
    city = foa.Line(sites, 150, periodic=periodic)
    return foa.Model(city, t=0.05, tau=tau, theta_h=theta, theta_f=theta)


@pytest.mark.parametrize(
    ("case", "seed"),
    [
        pytest.param(case, seed, id=f"tau={case['tau']}, theta={case['theta']}, seed={seed}")
        for case in BEST
        # Seeds matter where there are many minima.
        for seed in range(3 if case["theta"] >= 3 and case["tau"] > 0.2 else 1)
    ],
)
def test_the_defaults_reach_the_best_known_line_cities(case, seed):
    found = foa.search(line(case["tau"], case["theta"]), seed=seed)
    assert found[0].potential <= case["best_potential"] + 0.05
    assert foa.count_centres(found[0]) == case["centres"]
    assert sum(found.counts) == 20


@settings(max_examples=15)
@given(models(cities(most=20), sharpest=10))
def test_any_city_can_be_searched(model):
    found = foa.search(model, starts=10, seed=0)
    potentials = [eq.potential for eq in found]
    assert potentials == sorted(potentials)
    assert potentials[0] <= foa.solve(model).potential + 1e-6 * abs(potentials[0])
    assert all(eq.stable and dense.violation(eq) <= 1.01e-8 for eq in found)


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    model = line(0.28, 10, sites=60)
    alone = foa.search(model, starts=10)
    assert len(alone) > 1
    assert "best found" in repr(alone)
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            shared = foa.search(model, starts=10, seed=alone.seed, executor=executor)
        assert shared.counts == alone.counts
        assert_array_equal([eq.firms for eq in shared], [eq.firms for eq in alone])


def test_mirror_images_count_once_and_other_cities_do_not():
    model = line(0.28, 10, sites=60)
    lopsided = np.repeat([0, 2.5, 0, 2.5, 0], [5, 10, 15, 20, 10])
    found = foa.search(model, starts=[lopsided, lopsided[::-1], "uniform"])
    assert sorted(found.counts) == [1, 2]
    twice = found[found.counts.index(2)].firms
    assert np.abs(twice - twice[::-1]).max() > 1


def test_rotations_and_shifts_count_once():
    model = foa.Model(foa.Grid(10, 20), t=0.05, tau=0.8, M=20, theta_f=3)
    corner = np.zeros((10, 10))
    corner[1, :5] = 4
    assert foa.search(model, starts=[np.rot90(corner, k) for k in range(4)]).counts == (4,)
    circle = line(0.1, 1, sites=120, periodic=True)
    one_centre = np.repeat([1.25, 0], 60)
    half_cell = (one_centre + np.roll(one_centre, 1)) / 2
    found = foa.search(circle, starts=[one_centre, np.roll(one_centre, 37), half_cell])
    assert found.counts == (3,)


def test_runs_that_fail_are_reported_and_never_returned(monkeypatch):
    def impatient(model, start, **options):
        return foa.solve(model, start=start, max_iter=1, **options)

    model = line(0.15, 1, sites=40)
    known = foa.solve(model)
    monkeypatch.setattr("foa.experiments.searching.solve", impatient)
    found = foa.search(model, starts=["uniform", known])
    assert found.counts == (1,)
    assert "did not converge" in found.failures[0]
    with pytest.raises(foa.ConvergenceError):
        foa.search(model, starts=["uniform"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"starts": 0}, "starts must be at least"),
        ({"starts": "random"}, "starts must be"),
        ({"starts": []}, "starts must be"),
        ({"starts": [[1, 2]]}, "start must have shape"),
        ({"seed": 0.5}, "seed must be"),
        ({"executor": 2}, "get_executor"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        foa.search(line(0.1, 1, sites=10), **arguments)


PICTURES = {
    "mixed": ("mmm mmm mmm", 0, 0),
    "ring": ("....... .#####. .#...#. .#...#. .#...#. .#####. .......", 1, 1),
    "ring and core": ("####### #.....# #.....# #..#..# #.....# #.....# #######", 2, 2),
    "corners": ("#..# .... .... #..#", 4, 1),
    "diagonal": ("#... .#.. #... ....", 1, 1),
    "mixed land between": (".#mm#.", 2, 2),
    "both ends": ("#..#..#", 3, 2),
}


@pytest.mark.parametrize("name", PICTURES)
def test_centres_are_counted_as_drawn(name):
    picture, flat, wrapped = PICTURES[name]
    share = np.array([[{"#": 0.9, "m": 0.5, ".": 0.1}[c] for c in row] for row in picture.split()])
    grid = foa.Grid(share.shape, share.shape)
    torus = foa.Grid(share.shape, share.shape, periodic=True)
    for city, wanted in ((grid, flat), (torus, wrapped), (foa.Zones(grid.land, xy=grid.xy), flat)):
        eq = foa.solve(foa.Model(city, t=1, tau=1))
        drawn = replace(eq, firms=share.ravel(), residents=1 - share.ravel())
        assert foa.count_centres(drawn) == wanted
