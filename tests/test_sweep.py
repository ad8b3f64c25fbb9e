import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from threading import Event

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from threadpoolctl import ThreadpoolController, threadpool_limits

import foa
from foa._support import machine
from foa._support.machine import threads
from foa._support.progress import bar
from foa.experiments.store import Store
from foa.experiments.tasks import run_all

MODEL = foa.Model(foa.Line(80, 150), t=0.05, tau=0.1, theta_h=3, theta_f=3)
OVER = {"t": [0.02, 0.03, 0.05, 0.07, 0.09], "tau": [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]}


@pytest.fixture(scope="module")
def whole():
    return foa.sweep(MODEL, OVER)


@pytest.fixture
def solved(monkeypatch):
    """The models that a sweep in this process solves."""
    models = []

    def solve(model, **options):
        models.append(model)
        return foa.solve(model, **options)

    monkeypatch.setattr("foa.experiments.sweeping.solve", solve)
    return models


def assert_same(a, b):
    assert_frame_equal(*(t.drop(columns="equilibrium") for t in (a, b)), check_exact=True)
    assert_array_equal(*([eq.firms for eq in t.equilibrium] for t in (a, b)))


def wait_for_results(store, count=2):
    deadline = time.monotonic() + 120
    while len(list(store.glob("*.npz"))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_each_row_is_what_solve_gives(whole):
    assert len(whole) == 30
    row = whole.iloc[14]
    assert (row.t, row.tau, row.error) == (0.05, 0.15, None)
    eq = foa.solve(MODEL.replace(t=0.05, tau=0.15))
    wanted = eq.potential, eq.amplification, foa.count_centres(eq), eq.mean_commute
    assert (row.potential, row.amplification, row.centres, row.mean_commute) == pytest.approx(
        wanted
    )


def test_theta_arrays_and_searches():
    over = {"theta": [10], "tau": [0.3], "productivity": [None, np.linspace(0, 1, 80)]}
    table = foa.sweep(MODEL, over, starts=5, seed=3)
    best = foa.search(MODEL.replace(theta_h=10, theta_f=10, tau=0.3), starts=5, seed=3)[0]
    assert table.potential[0] == best.potential != table.potential[1]


def test_a_failed_point_is_recorded_and_loses_no_other(tmp_path, monkeypatch):
    def solve(model, **options):
        return foa.solve(model, max_iter=1 if model.t == 0.03 else None, **options)

    monkeypatch.setattr("foa.experiments.sweeping.solve", solve)
    with pytest.warns(UserWarning, match="2 of 4 points failed"):
        table = foa.sweep(MODEL, {"t": [0.02, -1, 0.03, 0.04]}, store=tmp_path)
    assert table.potential.notna().tolist() == [True, False, False, True]
    assert "t must be" in table.error[1]
    assert "ConvergenceError" in table.error[2]
    assert table.equilibrium[2] is None
    assert len(list(tmp_path.iterdir())) == 2


def test_a_killed_sweep_resumes_without_redoing_work(tmp_path, whole, solved):
    program = (
        "import foa, sys\n"
        "model = foa.Model(foa.Line(80, 150), t=0.05, tau=0.1, theta_h=3, theta_f=3)\n"
        f"foa.sweep(model, {OVER}, store=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", program, tmp_path]) as process:
        wait_for_results(tmp_path)
        process.kill()
    done = len(list(tmp_path.glob("*.npz")))
    assert done < 30
    assert_same(foa.sweep(MODEL, OVER, store=tmp_path), whole)
    assert len(solved) == 30 - done


def test_a_store_never_mixes_up_problems(tmp_path, solved):
    xy = np.arange(6.0).reshape(3, 2)
    models = [
        MODEL,
        MODEL.replace(L=2),
        MODEL.replace(amenity=np.linspace(0, 1, 80)),
        MODEL.replace(productivity=np.linspace(0, 1, 80)),
        MODEL.replace(city=foa.Line(80, 150, periodic=True)),
        MODEL.replace(city=foa.Line(80, 100, land=MODEL.city.land)),
        MODEL.replace(city=foa.Zones([1, 1, 1], xy=xy)),
        MODEL.replace(city=foa.Zones([1, 1, 1], lonlat=xy)),
    ]
    for model in models * 2:
        foa.sweep(model, {"t": [0.05]}, store=tmp_path)
    assert len(solved) == len(models)
    foa.sweep(MODEL, {"t": [0.05]}, store=tmp_path, starts=2)
    assert len(list(tmp_path.iterdir())) == len(models) + 1


def test_the_names_in_a_store_stay_the_same_from_release_to_release(tmp_path):
    assert Store(tmp_path, 1, 0)._path(MODEL).name == "6cb1d6843a2e3d60f64293ae9ed47a9a.npz"


def test_a_damaged_file_is_solved_again(tmp_path, solved):
    first = foa.sweep(MODEL, {"t": [0.02, 0.05]}, store=tmp_path)
    file = next(tmp_path.iterdir())
    file.write_bytes(file.read_bytes()[:200])
    assert_same(foa.sweep(MODEL, {"t": [0.02, 0.05]}, store=tmp_path), first)
    assert len(solved) == 3


def test_a_process_pool_that_loses_a_worker(tmp_path, whole):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool, ThreadPoolExecutor(1) as caller:
        victim = pool.submit(os.getpid).result()
        caller.submit(lambda: (wait_for_results(tmp_path), os.kill(victim, signal.SIGKILL)))
        with pytest.warns(UserWarning, match="BrokenProcessPool"):
            broken = foa.sweep(MODEL, OVER, executor=pool, store=tmp_path)
    assert 2 <= broken.potential.count() < 30
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_same(foa.sweep(MODEL, OVER, executor=pool, store=tmp_path), whole)


def test_a_dask_cluster_that_loses_a_worker(tmp_path, whole):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path / "dask",
    )
    store = tmp_path / "store"
    with cluster, Client(cluster) as client, ThreadPoolExecutor(1) as caller:
        victim = min(client.run(os.getpid).values())
        running = caller.submit(foa.sweep, MODEL, OVER, executor=client.get_executor(), store=store)
        wait_for_results(store)
        os.kill(victim, signal.SIGKILL)
        assert not running.done()
        assert_same(running.result(), whole)
        found = foa.search(MODEL, starts=5, seed=0, executor=client.get_executor())
    assert_array_equal(found[0].firms, foa.search(MODEL, starts=5, seed=0)[0].firms)


@pytest.fixture(params=["as installed", "unseen, like Accelerate"])
def two_threads(request, monkeypatch):
    """A process that may use two threads, whether or not threadpoolctl can see its BLAS."""
    if request.param != "as installed":
        monkeypatch.setattr(machine, "blas", lambda: ThreadpoolController().select(user_api=[]))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        monkeypatch.setenv(name, "2")
    with threadpool_limits(2):
        yield


def test_workers_keep_to_one_thread_and_the_caller_gets_its_own_back(monkeypatch, two_threads):
    seen = set()
    monkeypatch.setattr(
        "foa.experiments.sweeping.solve", lambda model, **_: seen.add(threads()) or foa.solve(model)
    )
    with ThreadPoolExecutor(2) as pool:
        foa.sweep(MODEL, {"t": OVER["t"]}, executor=pool)
        assert (seen, threads()) == ({1}, 2)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, bar(False, "") as meter:
        before = pool.submit(threads).result()
        assert list(run_all({"task": threads}, pool, meter)) == [("task", 1)]
        assert pool.submit(threads).result() == before


def test_the_first_of_two_sweeps_may_end_first(monkeypatch, two_threads):
    first_in, second_in, seen = Event(), Event(), []

    def solve(model, **_):
        if model.t == 0.02:
            first_in.set()
            assert second_in.wait(60)
        else:
            second_in.set()
            first.result(60)
            seen.extend([threads(), *(pool["num_threads"] for pool in machine.blas().info())])
        return foa.solve(model)

    monkeypatch.setattr("foa.experiments.sweeping.solve", solve)
    with ThreadPoolExecutor(1) as caller:
        first = caller.submit(foa.sweep, MODEL, {"t": [0.02]})
        assert first_in.wait(60)
        foa.sweep(MODEL, {"t": [0.05]})
    assert (set(seen), threads()) == ({1}, 2)


def test_progress(capsys):
    foa.sweep(MODEL, {"t": [0.02, 0.05]}, progress=True)
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ([0.1], "over must be"),
        ({}, "at least one parameter"),
        ({"t": []}, "at least one value"),
        ({"t": 0.1}, "list of values"),
        ({"tua": [1]}, "'tua', which is no parameter"),
        ({"theta": [1], "theta_h": [1]}, "leave those out"),
    ],
)
def test_bad_grids(over, message):
    with pytest.raises((TypeError, ValueError), match=message):
        foa.sweep(MODEL, over)


def test_a_store_that_is_a_file_is_refused_before_any_work(tmp_path, solved):
    (file := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="store must be a folder"):
        foa.sweep(MODEL, OVER, store=file)
    assert (file.read_text(), solved) == ("mine", [])
