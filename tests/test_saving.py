"""Saved results come back exactly, and a failed write loses nothing."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import foa
from foa.files.results.atomic import atomic

VERSION_1 = Path(__file__).parent / "data" / "version1.npz"
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def zones_model():
    zones = foa.Zones(
        [2, 0, 3],
        distance=[[0, 1, np.inf], [1, 0, 2], [4, 2, 0.5]],
        lonlat=[[0, 0], [1, 0], [2, 0]],
        ids=["01", "=A1", "港区"],
        columns={"name": ["Port", "Lake", "Hill"], "jobs": [1, 0, 2]},
        polygons=[[SQUARE], [SQUARE + 1, SQUARE + 5], [SQUARE + 2]],
    )
    return foa.Model(zones, t=0.2, tau=0.5, L=2, M=1, productivity=[0.5, -np.inf, 0])


def elastic(city, **assumed):
    eq = foa.solve(foa.Model(city, t=0.1, tau=0.5))
    return foa.make_elastic(eq, foa.Assumptions(wage=100, **assumed)).model.replace(t=0.09)


def assert_same(a, b):
    if isinstance(a, dict):
        assert a.keys() == b.keys()
        a, b = list(a.values()), [b[name] for name in a]
    if isinstance(a, tuple | list):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize(
    "model",
    [
        zones_model(),
        foa.Model(foa.Grid((3, 4), (2, 5), land=np.arange(12) % 5), t=0.1, tau=0.5),
        foa.Model(foa.Line(6, 4, periodic=True), t=0.1, tau=0.5, amenity=np.arange(6) / 9),
        foa.Model(foa.Line(5, 4, land=np.arange(5)).weighted(), t=0.1, tau=0.5),
        elastic(foa.Grid(3, 5), supply=np.arange(9) / 9, migration=2),
        elastic(foa.Zones([1, 2], xy=[[0, 0], [1, 1]]).weighted(), supply=0),
    ],
    ids=["zones", "grid", "circle", "weights", "elastic", "anchor alone"],
)
def test_round_trip(tmp_path, model):
    before = foa.solve(model, method=foa.AutoSolver(record=True))
    before.save(tmp_path / "any name")
    after = foa.load(tmp_path / "any name")
    assert_same(vars(before) | {"model": 0}, vars(after) | {"model": 0})
    assert_same(model.arguments, after.model.arguments)
    assert repr(after.model) == repr(model)
    assert_same(model.city.distances(), after.model.city.distances())
    assert_same(model.city.land, after.model.city.land)
    assert_same(model.city.weight, after.model.city.weight)
    with np.load(tmp_path / "any name") as file:
        version = json.loads(file["header"].tobytes())["version"]
    assert version == (3 if model.anchor else 1 if model.city.weight is None else 2)
    assert_same(getattr(model.city, "arguments", 0), getattr(after.model.city, "arguments", 0))


def test_a_store_tells_weights_and_elasticities_apart(tmp_path):
    base = elastic(foa.Line(4, 4))
    models = [base, base.replace(mu=1), base.replace(eta=1), base.replace(eta=0)]
    models += [base.replace(anchor=base.anchor._replace(rent=base.anchor.rent + 1))]
    models += [base.replace(anchor=base.anchor._replace(profit=0))]
    models += [plain := base.replace(anchor=None, eta=0), plain.replace(city=plain.city.weighted())]
    for model in 2 * models:
        foa.sweep(model, {"t": [0.1]}, store=tmp_path)
    assert len(list(tmp_path.iterdir())) == len(models)


def test_version_1_still_loads():
    saved = foa.load(VERSION_1)
    assert_same(saved.model.city.arguments, zones_model().city.arguments)
    assert saved.firms == pytest.approx(foa.solve(zones_model()).firms, abs=1e-7)
    assert saved.residuals().largest < 1e-7


def test_truncated_and_corrupted_files_are_refused(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "cut.npz"
    cuts = [whole[:size] for size in range(0, len(whole), 211)]
    for content in [*cuts, whole.replace(b'"tau": 0.5', b'"tau": 0.7')]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"cut\.npz is truncated, damaged"):
            foa.load(path)


def test_newer_and_pickled_files_are_refused(tmp_path):
    with np.load(VERSION_1) as file:
        arrays = dict(file)
    newer = json.dumps({"format": "foa.equilibrium", "version": 4}).encode()
    for change, message in (
        ({"header": np.frombuffer(newer, np.uint8)}, r"version 4.*upgrade"),
        ({"firms": arrays["firms"].astype(object)}, "pickle"),
    ):
        np.savez(tmp_path / "other.npz", **arrays | change)
        with pytest.raises(ValueError, match=message):
            foa.load(tmp_path / "other.npz")


@pytest.mark.parametrize(
    ("claimed", "held", "message"),
    [(10**13, 0, "damaged.*claims the shape"), (300_000, 300_000, "expands past the limit")],
)
def test_an_array_s_size_is_checked_before_it_is_read(
    tmp_path, monkeypatch, claimed, held, message
):
    monkeypatch.setattr("foa.files.tables.limits._ANY_RATIO_UP_TO", 1e6)
    path = tmp_path / "large.npz"
    with np.load(VERSION_1) as file:
        np.savez(path, **{name: file[name] for name in file if name != "rent"})
    header = {"descr": "<f8", "fortran_order": False, "shape": (claimed,)}
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as zip, zip.open("rent.npy", "w") as rent:
        np.lib.format.write_array_header_1_0(rent, header)
        rent.write(bytes(8 * held))
    with pytest.raises(ValueError, match=rf"large\.npz.*{message}"):
        foa.load(path)


def test_a_grid_s_shape_is_checked_before_it_is_built(tmp_path):
    foa.solve(foa.Model(foa.Grid(2, 3), t=0.1, tau=0.5)).save(path := tmp_path / "grid.npz")
    with np.load(path) as file:
        arrays = dict(file)
    header = arrays["header"].tobytes().replace(b"[2, 2]", b"[90000, 90000]")
    np.savez(path, **arrays | {"header": np.frombuffer(header, np.uint8), "land": 1.0})
    with pytest.raises(ValueError, match=r"grid\.npz.*land for 1 sites"):
        foa.load(path)


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "result").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
