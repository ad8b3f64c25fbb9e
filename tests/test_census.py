"""Tables with categories, OMX's attributes, lost zeros, and DataFrames in place of files."""

import ast
import logging
import re
import shlex
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import foa
from foa.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

IDS = ["5", "6", "8"]
ZONES = foa.Zones(np.ones(3), xy=[[0, 0], [2, 0], [0, 3]], ids=IDS)
N = np.array([[80, 12, 4], [36, 60, 8], [28, 16, 44]])
WIDE = pd.DataFrame(N, [5, 6, 8], [5, 6, 8])
LONG = WIDE.stack().rename_axis(["origin", "destination"]).rename("workers").reset_index()


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def split(table, column, shares):
    """The table again for each category, with that share of the workers."""
    parts = [table.assign(workers=table.workers * x, **{column: k}) for k, x in shares.items()]
    whole = pd.concat(parts)
    return whole[[*whole.columns.drop("workers"), "workers"]]


def saved(table, name="t.csv"):
    table.to_csv(name, index=False)
    return name


def advice(message):
    return ast.literal_eval(re.search(r"where=(\{.*?\})", str(message))[1])


BY_SEX = split(LONG, "sex", {"Women": 0.25, "Men": 0.75, "Total": 1})


@pytest.mark.parametrize("form", ["careful", "quick", "parquet", "frame"])
def test_where_keeps_some_rows(form, monkeypatch):
    monkeypatch.setattr("foa.files.tables.quick._WORTH_IT", 0 if form == "quick" else 2**30)
    table = split(BY_SEX, "Year", {2011.0: 2, 2021.0: 1}).astype({"workers": str})
    table.loc[(table.sex == "Men") & (table.Year == 2011), ["workers"]] = "(D)"
    table.to_parquet("t.parquet")
    source = {"parquet": "t.parquet", "frame": table}.get(form, saved(table))
    assert_array_equal(foa.read_flows(source, ZONES, where={"SEX": "total", "year": 2021}), N)
    both = {"sex": ["Men", "Women"], "year": "2021"}
    assert_array_equal(foa.read_flows(source, ZONES, where=both, sum_repeated=True), N)
    assert_array_equal(foa.read_distances(source, ZONES, where=both | {"sex": "Women"}), N / 4)


@pytest.mark.parametrize(
    ("table", "where", "error", "message"),
    [
        (BY_SEX, {"sex": ["Men", "Wmen"]}, ValueError, "no row with 'Wmen'.*'Women', 'Men'"),
        (BY_SEX, {"age": 3}, ValueError, "no column 'age', only 'origin'.*'where'"),
        (BY_SEX, {"sex": "Men", "workers": 80}, ValueError, "no row with sex = Men and workers"),
        (BY_SEX, "sex=Men", TypeError, "where must map columns to values.*'sex=Men'"),
        (WIDE, {"sex": "Men"}, ValueError, "is a matrix.*drop the option 'where'"),
    ],
)
def test_a_filter_that_cannot_be_meant(table, where, error, message):
    with pytest.raises(error, match=message):
        foa.read_flows(table, ZONES, where=where, value="workers")


@pytest.mark.parametrize(
    "table",
    [
        BY_SEX,
        split(LONG, "mode_code", {0: 1, 1: 0.5, 2: 0.25, 3: 0.25}),
        split(BY_SEX, "age", {"All ages": 1, "16 to 34": 0.5}),
        BY_SEX.assign(row=range(27), margin=np.arange(27) % 5).sample(frac=1, random_state=1),
    ],
    ids=["named", "coded", "two", "beside other columns"],
)
def test_a_total_among_the_categories(table):
    with pytest.raises(ValueError, match=r"duplicate.*differ in.*where=.*'sum_repeated'") as error:
        foa.read_flows(saved(table), ZONES, value="workers")
    with pytest.warns(UserWarning, match="total of the others.*twice") as caught:
        foa.read_flows("t.csv", ZONES, value="workers", sum_repeated=True)
    for message in (error.value, caught[0].message):
        assert_array_equal(
            foa.read_flows("t.csv", ZONES, value="workers", where=advice(message)), N
        )


def test_a_category_with_a_footnote_s_mark():
    table = LONG.assign(sex=["Total*"] + ["Total"] * 8)
    with pytest.warns(UserWarning, match=r"'Total\*' in the column 'sex' were left out"):
        foa.read_flows(table, ZONES, where={"sex": "Total"})
    assert_array_equal(foa.read_flows(table, ZONES, where={"sex": ["Total", "Total*"]}), N)


def test_parts_of_a_whole_are_summed_in_silence():
    path = saved(split(LONG, "sex", {"Women": 0.5, "Men": 0.5}))
    with pytest.raises(ValueError, match=r"'sex'.*where=.*parts of a whole.*'sum_repeated'"):
        foa.read_flows(path, ZONES)
    assert_array_equal(foa.read_flows(path, ZONES, sum_repeated=True), N)


def test_the_advice_on_the_command_line_can_be_pasted(capsys):
    saved(split(LONG, "Method of travel", {"All: any method": 1, "Bus": 0.5, "Car": 0.5}))
    Path("zones.csv").write_text("id,x,y\n5,0,0\n6,2,0\n8,0,3")
    command = ["calibrate", "zones.csv", "--flows", "t.csv", "--within", "1", "--out", "out"]
    assert main(command) == 1
    assert (
        main(command + shlex.split(re.search("--flows-where '.*?'", capsys.readouterr().err)[0]))
        == 0
    )
    assert foa.load("out/equilibrium.npz").N == pytest.approx(N.sum())
    with pytest.raises(SystemExit):
        main([*command, "--flows-where", "Bus"])
    assert "as in sex=Total, not 'Bus'" in capsys.readouterr().err


def test_zones_and_their_distances_have_a_filter_each():
    zones = pd.DataFrame({"id": IDS * 2, "year": [2011] * 3 + [2021] * 3, "land": range(1, 7)})
    times = split(LONG, "mode", {"car": 1, "bus": 2}).rename(columns={"workers": "minutes"})
    with pytest.raises(ValueError, match=r"duplicate of row 1.*where=\{'year': '2011'\}"):
        foa.read_zones(zones, distance=times)
    with pytest.raises(ValueError, match=r"distance_where=\{'mode': 'car'\}"):
        foa.read_zones(zones, where={"year": 2021}, distance=times)
    with pytest.raises(ValueError, match="'distance_where' for the distances"):
        foa.read_zones(zones, where={"mode": "bus"}, distance=times)
    city = foa.read_zones(
        zones, where={"year": 2021}, distance=times, distance_where={"mode": "bus"}
    )
    assert city.land.tolist() == [4, 5, 6] and (city.distance == 2 * N).all()


def test_the_values_are_no_label_and_no_other_measure(caplog):
    table = LONG.assign(year=2021, town="Ely", km=2.5, margin_of_error=3)
    table = table[["origin", "destination", "year", "town", "km", "workers", "margin_of_error"]]
    with caplog.at_level(logging.INFO, "foa.files"):
        assert_array_equal(foa.read_flows(saved(table), ZONES), N)
    columns = "homes in 'origin', workplaces in 'destination', values in 'workers'"
    assert caplog.messages == [f"t.csv: {columns}; all 9 rows kept"]
    assert (foa.read_distances("t.csv", ZONES) == 2.5).all()


@pytest.mark.parametrize("corner", ["w_tract", "W_TAZ", "county_w", "d_zone"])
def test_a_letter_in_the_corner_says_that_rows_are_workplaces(corner):
    with pytest.warns(UserWarning, match="workplaces, so they were read as such"):
        assert_array_equal(foa.read_flows(WIDE.T.rename_axis(corner), ZONES), N)


def test_a_lost_leading_zero_is_named_before_merging():
    tracts = foa.Zones([1, 1], xy=np.eye(2), ids=["0901", "2501"])
    blocks = pd.DataFrame({"home": [90177, 250133], "work": [250133, 250134], "n": [3, 4]})
    for options in ({}, {"drop_outside": True}):
        with pytest.raises(ValueError, match="'90177' seems to have lost a leading zero"):
            foa.read_flows(blocks, tracts, prefix=4, **options)
    blocks["home"] = ["090177", "250133"]
    assert foa.read_flows(blocks, tracts, prefix=4).tolist() == [[0, 3], [0, 4]]
    crosswalk = {90177: "0901", 250133: "2501", 250134: "2501"}
    with pytest.raises(ValueError, match="crosswalk has '90177' for '090177'"):
        foa.read_flows(blocks, tracts, crosswalk=crosswalk, drop_outside=True)
    blocks["work"] = ["901500", "250134"]  # a place beyond, in a file that has its zeros
    with pytest.warns(UserWarning, match="3 commuters"):
        foa.read_flows(blocks, tracts, prefix=4, drop_outside=True)


def omx(values, blank=None, **lookups):
    with h5py.File("t.omx", "w") as file:
        file["data/m"] = values
        if blank is not None:
            file["data/m"].attrs["NA"] = blank
        for name, (ids, attributes) in (lookups or {"taz": ([5, 6, 8], {})}).items():
            file[f"lookup/{name}"] = ids
            file[f"lookup/{name}"].attrs.update(attributes)
    return "t.omx"


@pytest.mark.parametrize("blank", [99.9, np.array([-1.0]), b"9999"])
def test_omx_s_mark_for_no_value(blank):
    number = float(np.ravel(blank)[0])
    path = omx(np.where(N == 4, number, N).astype("f4"), blank)
    with pytest.raises(ValueError, match=r"no distance from '5' to '8'.*'missing' to inf"):
        foa.read_distances(path, ZONES)
    closed = np.where(N == 4, np.inf, N)
    with pytest.warns(UserWarning, match="1 pairs"):
        assert_array_equal(foa.read_distances(path, ZONES, missing=np.inf), closed)
    assert_array_equal(foa.read_distances(path, ZONES, unreachable=number), closed)
    with pytest.raises(ValueError, match=r"row 1, column '8'.*mark for no value.*'missing'"):
        foa.read_flows(path, ZONES)
    with pytest.warns(UserWarning, match="1 empty or suppressed"):
        assert foa.read_flows(path, ZONES, missing=0).sum() == N.sum() - 4


def test_a_mark_of_zero_spares_the_diagonal():
    values = N * (1 - np.eye(3))
    for read in (foa.read_flows, foa.read_distances):
        assert_array_equal(read(omx(values, 0), ZONES), values)


@pytest.mark.parametrize(
    ("names", "attributes"),
    [
        (("a", "b"), ({"dim": 0}, {"dim": 1})),
        (("b", "a"), ({"DIM": "row"}, {"DIM": "col"})),
        (("Origins", "Destinations"), ({}, {})),
        (("taz", "b"), ({}, {"dim": [1]})),
    ],
)
def test_omx_s_lookups_for_rows_and_for_columns(names, attributes):
    lookups = zip(names, zip(([5, 6, 8], [8, 5, 6]), attributes, strict=True), strict=True)
    path = omx(N[:, [2, 0, 1]], **dict(lookups))
    assert_array_equal(foa.read_distances(path, ZONES), N)
    assert_array_equal(foa.read_distances(path, ZONES, lookup=names[0]), N)


def test_omx_that_is_not_square_or_has_one_side_s_ids():
    path = omx(np.c_[N, N[:, 0]], a=([5, 6, 8], {"dim": 0}), b=([5, 6, 8, 9], {"dim": 1}))
    assert_array_equal(foa.read_distances(path, ZONES, drop_outside=True), N)
    with pytest.warns(UserWarning, match="'a' is for the rows, and was used for both.*'lookup'"):
        foa.read_distances(omx(N, a=([5, 6, 8], {"dim": 0})), ZONES)
    assert_array_equal(foa.read_distances("t.omx", ZONES, lookup="a"), N)


FRAMES = {
    "long": LONG,
    "sorted and of floats": LONG.sort_values("workers").astype(float),
    "nullable": LONG.convert_dtypes(),
    "arrow": LONG.convert_dtypes(dtype_backend="pyarrow"),
    "categories": LONG.astype({"origin": pd.CategoricalDtype([5, 6, 8, 9]), "destination": str}),
    "indexed": LONG.set_index(["origin", "destination"]),
    "indexed twice": LONG.set_index("origin", drop=False),
    "grouped": LONG.groupby(["origin", "destination"]).workers.sum(),
    "with lists": LONG.assign(ways=[[1, 2]] * 9),
    "with an empty row": LONG.reindex([0, 1, 99, *range(2, 9)]).reset_index(drop=True),
    "wide": WIDE.iloc[::-1],
    "wide, of text": WIDE.astype(str),
    "wide, with a column of ids": WIDE.reset_index(names="home").iloc[::-1],
    "pivoted": LONG.pivot(index="origin", columns="destination", values="workers"),
}


@pytest.mark.parametrize("form", FRAMES)
def test_a_dataframe_is_read_as_a_file_is_and_left_as_it_was(form):
    before = FRAMES[form].copy()
    assert_array_equal(foa.read_flows(FRAMES[form], ZONES), N)
    closed = foa.read_distances(FRAMES[form], ZONES, unreachable=4)
    assert_array_equal(closed, np.where(N == 4, np.inf, N))
    assert FRAMES[form].equals(before)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.replace(12, -12), "row 2, column 'workers': -12 must be"),
        (LONG.replace(12, np.nan), "row 2, column 'workers': the cell is empty"),
        (LONG.replace({"origin": {8: 9}}), "row 7, column 'origin'.*'9' is not in"),
        (LONG.iloc[[0, 1, 0]], "row 3: a duplicate"),
        (LONG.iloc[:0], "no values"),
        (LONG.set_axis(["p", "q", "r"], axis=1).iloc[::-1], "no column 'origin', only 'p'"),
        (WIDE.rename(index=str, columns=lambda id: f"0{id}"), "leading zeros"),
        (pd.DataFrame(N), "no ids.*never matched by order"),
        (LONG.pivot(index="origin", columns="destination"), "2 levels of column names"),
    ],
)
def test_a_dataframe_has_the_same_checks(table, message):
    with pytest.raises(ValueError, match=f"the flows DataFrame.*{message}"):
        foa.read_flows(table, ZONES)


def test_a_dataframe_s_columns_may_be_named_as_the_homes():
    with pytest.warns(UserWarning, match="may be workplaces"):
        foa.read_flows(WIDE.T.rename_axis(columns="home"), ZONES)
    with pytest.raises(TypeError, match="path or a pandas DataFrame, not ndarray"):
        foa.read_flows(N, ZONES)


def test_zones_and_crosswalks_as_dataframes():
    table = pd.DataFrame({"id": [5, 6, 8], "x": [0, 2, 0], "y": [0, 0, 3.5], "land": [1, 2, 3]})
    of_text = table.set_index("id").rename(str).rename_axis(None)
    for form in (table, table.set_index("id"), of_text):
        zones = foa.read_zones(form, distance=WIDE)
        assert zones.ids == tuple(IDS) and zones.xy[2, 1] == 3.5 and (zones.distance == N).all()
    with pytest.raises(ValueError, match=r"no column 'id'.*rename_axis\('id'\)"):
        foa.read_zones(table.set_index("id").rename_axis(None))
    wards = pd.DataFrame({"small": [5.0, 6.0, 8.0], "large": ["a", "a", "b"]})
    for form in (wards, wards.iloc[::-1], wards.set_index("small"), wards.set_index("small").large):
        zones = foa.read_zones(table, crosswalk=form)
        assert sorted(zones.land) == [3, 3]
        assert foa.read_flows(LONG, zones, crosswalk=form).tolist() == [[188, 12], [44, 44]]


def test_maps_as_geodataframes():
    import geopandas
    from shapely import box

    shapes = [box(5e5, 6e6, 502e3, 6002e3), box(503e3, 6e6, 504e3, 6001e3)]
    outlines = geopandas.GeoDataFrame(
        {"id": [5, 6], "town": ["a", "b"]}, geometry=shapes, crs=32631
    )
    table = pd.DataFrame({"id": ["6", "5"]})
    for form in (outlines, outlines.set_index("id"), outlines.set_index("id").geometry):
        assert_allclose(foa.read_zones(form).land, [4, 1], rtol=2e-3)
        assert_allclose(foa.read_zones(table, polygons=form).land, [1, 4], rtol=2e-3)
    assert_allclose(foa.read_zones(outlines, where={"town": "b"}).land, [1], rtol=2e-3)
    with pytest.raises(ValueError, match="polygons DataFrame has no geometry"):
        foa.read_zones(table, polygons=table)


def test_a_plain_name_for_the_values_goes_before_an_unknown_one():
    table = LONG.assign(wave=2)[["origin", "destination", "wave", "workers"]]
    with pytest.warns(UserWarning, match="column 'workers'; to use 'wave'"):
        assert_array_equal(foa.read_flows(table, ZONES), N)
    with pytest.warns(UserWarning, match="column 'travel_time'; to use 'wave'"):
        times = foa.read_distances(table.rename(columns={"workers": "travel_time"}), ZONES)
    assert_array_equal(times, N)
    modes = LONG.rename(columns={"workers": "car"}).assign(bus_time=2)
    with pytest.warns(UserWarning, match="column 'car'; to use 'bus_time'"):
        assert_array_equal(foa.read_distances(modes, ZONES), N)


def test_all_the_others_are_no_total():
    table = split(LONG, "mode", {"Car": 0.25, "All other modes": 0.75})
    with pytest.raises(ValueError, match="parts of a whole, add them up"):
        foa.read_flows(table, ZONES)
    assert_array_equal(foa.read_flows(table, ZONES, sum_repeated=True), N)


@pytest.mark.parametrize(
    ("ids", "prefix", "merged"),
    [
        (["08031000100", "08031100200", "08059000100"], 5, ("08031", "08059")),
        (["01101", "01202", "13101"], 2, ("01", "13")),
    ],
)
def test_zones_that_have_lost_their_zero_are_not_merged_in_silence(ids, prefix, merged):
    table = pd.DataFrame({"id": ids, "x": [0, 2, 3], "y": 0, "land": 1})
    with pytest.warns(UserWarning, match="lost a leading zero.*'prefix'.*as text"):
        foa.read_zones(table.astype({"id": int}), prefix=prefix)
    assert foa.read_zones(table, prefix=prefix).ids == merged
    assert foa.read_zones(table.assign(id=[1301, 13101, 14101]), prefix=2).ids == ("13", "14")


def test_reading_routing_and_writing_show_themselves_to_a_watcher(capsys, monkeypatch):
    monkeypatch.setattr("foa._support.progress._PATIENCE", 0)
    saved(pd.DataFrame({"id": IDS, "x": [0, 2, 0], "y": [0, 0, 3]}), "zones.csv")
    saved(LONG, "flows.csv")
    saved(pd.DataFrame({"from": [5, 6], "to": [6, 8], "km": [2, 3]}), "links.csv")
    command = "calibrate zones.csv --flows flows.csv --distance links.csv --network --symmetric"
    jobs = ["reading zones.csv", "reading links.csv", "shortest paths", "reading flows.csv"]
    jobs += ["writing out", "reading out/equilibrium.npz"]
    for watched in (False, True):
        monkeypatch.setattr("sys.stderr.isatty", lambda watched=watched: watched)
        assert main([*command.split(), "--within", "1", "--out", "out"]) == 0
        foa.load("out/equilibrium.npz")
        shown = capsys.readouterr().err
        assert [job for job in jobs if job in shown] == (jobs if watched else [])


def test_a_lookup_from_zones_to_places_is_for_both_sides():
    with h5py.File("t.omx", "w") as file:
        file["data/trips"], file["lookup/taz_to_index"] = N[::-1, ::-1], [8, 6, 5]
    assert_array_equal(foa.read_flows("t.omx", ZONES), N)
