"""Flows and distances as their sources give them: the right matrix, or the place and the remedy."""

import bz2
import gzip
import lzma
import re
import sys
import warnings
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import foa
from foa.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

IDS = ["07", "11", "12", "30"]
ZONES = foa.Zones(np.ones(4), xy=[[0, 0], [1, 0], [0, 2], [3, 3]], ids=IDS)
N = np.array([[90, 14, 6, 2], [40, 70, 9, 5], [33, 8, 61, 4], [17, 13, 10, 55]])
INF = np.inf


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(content, name="t.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def wide(values=N, corner=""):
    rows = [[corner, *IDS], *([id, *row] for id, row in zip(IDS, values, strict=True))]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def long(values=N, header="origin,destination,n"):
    rows = (f"{IDS[i]},{IDS[j]},{value}\n" for (i, j), value in np.ndenumerate(values))
    return f"{header}\n{''.join(rows)}"


def changed(value, *places):
    values = N.astype(object)
    for place in places or [(0, 3)]:
        values[place] = value
    return values


def workbook(text, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([c if c in IDS or not c.isdigit() else int(c) for c in line.split(",")])
    edit(book.active)
    book.save("t.xlsx")
    return "t.xlsx"


def rewrite(path, old, new):
    """Edit a workbook's XML, to make what other programs write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(old, new, content))


@pytest.mark.parametrize(
    "corner",
    ["work", "WorkZone", "worktract", "place of work \\ home", "従業地", "dest", "WORKTAZ"],
)
def test_rows_that_are_workplaces_are_transposed_once(corner):
    path = file(wide(N.T, corner))
    with pytest.warns(UserWarning, match=r"t\.csv, row 1.*workplaces.*'transpose'"):
        assert_array_equal(foa.read_flows(path, ZONES), N)
    assert_array_equal(foa.read_flows(path, ZONES, transpose=True), N)
    assert_array_equal(foa.read_distances(path, ZONES, transpose=False), N.T)


@pytest.mark.parametrize("corner", ["home/work", "from \\ to", "journey to work", "network", "id"])
def test_other_corners_leave_rows_as_homes(corner):
    assert_array_equal(foa.read_flows(file(wide(N, corner)), ZONES), N)


@pytest.mark.parametrize("transpose", [None, True, False])
@pytest.mark.parametrize(
    "ends",
    [
        "work,home",
        "w_geocode,h_geocode",
        "Area of workplace,Area of residence",
        "origin_work,destination_home",
    ],
)
def test_a_long_table_that_begins_with_workplaces(ends, transpose):
    path = file(long(N.T, f"{ends},n"))
    assert_array_equal(foa.read_flows(path, ZONES, transpose=transpose), N)


def test_the_name_of_the_rows_may_stand_below_that_of_the_columns():
    text = wide(N, "work").replace("\n", "\nhome,,,,\n", 1)
    assert_array_equal(foa.read_flows(file(text), ZONES), N)


def test_workplaces_named_as_the_origins():
    path, names = file(long(N.T, "work_id,zone,n")), {"origin": "work_id", "destination": "zone"}
    with pytest.warns(UserWarning, match="'work_id' says"):
        assert_array_equal(foa.read_flows(path, ZONES, **names), N)
    assert_array_equal(foa.read_flows(path, ZONES, transpose=True, **names), N)
    with pytest.warns(UserWarning, match="'home_id' says"):
        path = file(long(N.T, "zone,home_id,n"))
        assert_array_equal(foa.read_flows(path, ZONES, origin="zone", destination="home_id"), N)


@pytest.mark.parametrize(
    "text",
    [
        *(
            wide(N, corner)
            for corner in ("Work flows", "job counts", "employment zone", "work2011")
        ),
        ",Place of residence,,,\n" + wide(),
        "Workplace,Residence\n" + wide(),
    ],
)
def test_a_mere_hint_of_workplaces_is_queried_and_not_followed(text):
    with pytest.warns(UserWarning, match=r"row 1.*may be workplaces.*'transpose'"):
        assert_array_equal(foa.read_flows(file(text), ZONES), N)
    assert_array_equal(foa.read_flows("t.csv", ZONES, transpose=True), N.T)


@pytest.mark.parametrize(
    "text",
    [
        "Flows,from home,to work\n" + long(),
        "07,is the centre,of town\n" + wide(),
        long(header="origin,destination,directed"),
    ],
)
def test_words_that_only_resemble_a_header_s(text):
    assert_array_equal(foa.read_flows(file(text), ZONES), N)


@pytest.mark.parametrize(
    "ids", [["H-1", "W-1", "c", "d"], ["Home Park", "b", "Work Park", "d"], "1234"]
)
def test_zones_named_like_a_header_s_words(ids):
    pd.DataFrame(N, list(ids), list(ids)).to_csv("t.csv", index_label="4")
    assert_array_equal(foa.read_distances("t.csv", ids), N)


def test_zones_that_are_called_home_and_work():
    path = file("home,work,n\nhome,work,5\nwork,home,3\n")
    assert foa.read_distances(path, ["home", "work"], within=0).tolist() == [[0, 5], [3, 0]]


@pytest.mark.parametrize("flag", ["--within", "--prefix", "--flows-missing", "--distance-missing"])
def test_a_bad_value_is_reported_under_its_flag(capsys, flag):
    files = [file("id\n" + "\n".join(IDS)), "--flows", file(wide(), "f"), "--distance", "f"]
    assert main(["calibrate", *files, f"{flag}=-1", "--tau=1", "--out=out"]) == 1
    assert f"{flag} must be" in capsys.readouterr().err


def test_r5py_s_times_may_come_first():
    path = file("travel_time,from_id,to_id,n\n4,a,b,9\n5,b,a,9\n")
    assert foa.read_distances(path, "ab", within=0).tolist() == [[0, 4], [5, 0]]


def test_a_usual_column_of_values_is_not_taken_for_another_use():
    path = file(re.sub(r"(?m)(\d)$", r"\1,7", long(header="from_id,to_id,n,travel_time")))
    with pytest.warns(UserWarning, match="from the column 'n'"):
        assert_array_equal(foa.read_flows(path, ZONES), N)
    with pytest.warns(UserWarning, match="from the column 'n'"):
        assert_array_equal(foa.read_distances(path, ZONES, origin="from_id"), N)


@pytest.mark.parametrize("corner", [",", ""], ids=["empty", "left out"])
def test_a_wide_table_that_begins_beyond_the_study_area(corner):
    path = file(corner + wide()[1:])
    assert_array_equal(foa.read_distances(path, IDS[1:], drop_outside=True), N[1:, 1:])


def test_parquet_with_a_range_for_its_index():
    pd.DataFrame(N, range(1, 5), list("1234")).to_parquet("t.parquet")
    assert_array_equal(foa.read_distances("t.parquet", "1234"), N)


def test_a_title_that_says_rows_are_workplaces_is_queried():
    with pytest.warns(UserWarning, match=r"row 1.*may be workplaces.*'transpose'"):
        foa.read_flows(file("Workplace (rows) by residence\n" + wide()), ZONES)
    for title in ("Rows: home; columns: work", "Home zone, work zone"):
        assert_array_equal(foa.read_flows(file(f"{title}\n{wide()}"), ZONES), N)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (wide().replace("40,70,", "70,"), "row 3: it has 4 cells and the header has 5"),
        (wide()[:-7], "row 5: it has 3 cells"),
        (long()[:-4], "row 17: it has 2 cells"),
        (long()[:-3] + '"5', "row 17: a quote opens"),
        (long().partition("\n")[2], "add a header"),
        (wide().partition("\n")[2], "add a header"),
        ("07,11,12,30,07\n11,12,30,07,11\n", "row 1.*no header"),
        ("30,1,2,3,4\n07,11,12,30,07\n11,12,30,07,11\n", "row 1.*no header"),
        (wide() + "All,180,105,86,66\n", "row 6.*totals"),
        (wide() + "Total,180,105,86,66\n", "row 6.*totals"),
        (gzip.compress(long().encode())[:-9], "damaged, cut off"),
    ],
)
def test_a_damaged_table_is_refused_whatever_the_options(content, message):
    with pytest.raises(ValueError, match=rf"t\.csv.*{message}"):
        foa.read_flows(file(content), ZONES, missing=0, drop_outside=True, sum_repeated=True)


@pytest.mark.parametrize(("text", "lines"), [(wide(), 4), (long(), 15), (long(), 9)])
def test_a_file_cut_between_rows_draws_a_warning(text, lines):
    with pytest.warns(UserWarning, match="cut off") as caught:
        foa.read_flows(file("".join(text.splitlines(True)[:lines])), ZONES)
    assert f"row {lines}" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("axis", "transpose", "message"),
    [
        ("index", False, "column but no row for '11', so nobody lives"),
        ("columns", False, "row but no column for '11', so nobody works"),
        ("index", True, "column but no row for '11', so nobody works"),
    ],
)
def test_a_wide_table_that_has_lost_a_row_or_a_column(axis, transpose, message):
    table = pd.DataFrame(N, IDS, IDS).drop("11", axis=axis)
    with pytest.warns(UserWarning, match=message):
        flows = foa.read_flows(file(table.to_csv()), ZONES, transpose=transpose)
    assert flows.sum() == table.to_numpy().sum()


def test_a_workbook_s_text_may_have_points_between_thousands():
    path = workbook(wide(changed("1.200")))
    with pytest.raises(ValueError, match=r"'1.200' could be 1.2 or 1200.*'decimal'"):
        foa.read_flows(path, ZONES)
    assert_array_equal(foa.read_flows(path, ZONES, decimal=","), changed(1200))
    assert_array_equal(foa.read_flows(workbook(wide(changed("1.25"))), ZONES), changed(1.25))


def test_a_sparse_table_is_not_taken_for_a_cut_one():
    rows = [row for row in long().splitlines(True) if "30" not in row]
    assert foa.read_flows(file("".join(rows)), ZONES).sum() == N[:3, :3].sum()


def test_a_triangle_may_have_short_rows():
    path = file(wide([row[: k + 1] for k, row in enumerate(N)]))
    expected = np.tril(N) + np.tril(N, -1).T
    assert_array_equal(foa.read_distances(path, ZONES, symmetric=True), expected)
    with pytest.raises(ValueError, match="row 4: it has 4 cells"):
        foa.read_distances(file(wide().replace("33,8,", "8,")), ZONES, symmetric=True)


def test_formulas_need_a_stored_value():
    path = workbook(wide(changed("=1+1")))
    for stored in (b"<v/>", b"<v>0</v>"):  # as openpyxl writes it, and XlsxWriter
        rewrite(path, rb"</f><v ?/>|</f><v></v>", b"</f>" + stored)
        with pytest.raises(ValueError, match="E2 is a formula with no stored value"):
            foa.read_flows(path, ZONES, missing=0)
    rewrite(path, b' fullCalcOnLoad="1"', b"")
    assert_array_equal(foa.read_flows(path, ZONES), changed(0))


def test_merged_cells_repeat_an_id_and_never_a_value():
    def merge_origins(sheet):
        for row in (2, 6, 10, 14):
            sheet.merge_cells(f"A{row}:A{row + 3}")

    assert_array_equal(foa.read_flows(workbook(long(), merge_origins), ZONES), N)
    titled = workbook("Commuters\n" + wide(), lambda sheet: sheet.merge_cells("A1:E1"))
    assert_array_equal(foa.read_flows(titled, ZONES), N)
    for span in ("B2:C2", "C3:C4"):
        with pytest.raises(ValueError, match=f"{span} are merged"):
            foa.read_flows(workbook(wide(), lambda s, span=span: s.merge_cells(span)), ZONES)


def test_a_hidden_sheet_is_read_only_by_name():
    book = openpyxl.load_workbook(workbook(wide()))
    old = book.copy_worksheet(book.active)
    old.title, old.sheet_state, old["E2"] = "old", "hidden", 0
    book.save("t.xlsx")
    assert_array_equal(foa.read_flows("t.xlsx", ZONES), N)
    book.active.delete_rows(1, 5)
    book.save("t.xlsx")
    with pytest.raises(ValueError, match=r"hides 'old'.*'sheet'"):
        foa.read_flows("t.xlsx", ZONES)
    assert_array_equal(foa.read_flows("t.xlsx", ZONES, sheet="old"), changed(0))


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize("placeholder", [0, 999, 86400, 1e20])
def test_a_single_placeholder(layout, placeholder):
    values = changed(placeholder)
    values[1, 1] = 0
    with pytest.warns(UserWarning, match=r"t\.csv, row [25].*set the option 'unreachable' to"):
        foa.read_distances(file(layout(values)), ZONES)
    values[0, 3] = INF
    assert_array_equal(foa.read_distances("t.csv", ZONES, unreachable=placeholder), values)


def test_a_placeholder_among_flows():
    with pytest.warns(UserWarning, match="row 5.*99999.*placeholder"):
        foa.read_flows(file(long(changed(99999))), ZONES)


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize("mark", ["-", "NA", "nan", "*", "..", "(D)", "<5", "#N/A", "\u2014"])
def test_marks_for_no_value(layout, mark):
    path = file(layout(changed(mark, (0, 3), (2, 1))))
    with pytest.raises(ValueError, match=r"row [25].*'missing'"):
        foa.read_flows(path, ZONES)
    with pytest.warns(UserWarning, match="2 empty or suppressed cells"):
        assert_array_equal(foa.read_flows(path, ZONES, missing=0), changed(0, (0, 3), (2, 1)))
    with pytest.warns(UserWarning, match="2 pairs .* no route"):
        T = foa.read_distances(path, ZONES, missing=INF)
    assert_array_equal(T, changed(INF, (0, 3), (2, 1)))


def test_missing_covers_no_mistake_and_no_zone_s_own_distance():
    with pytest.raises(ValueError, match="'1O' is not a number"):
        foa.read_flows(file(long(changed("1O"))), ZONES, missing=0)
    with pytest.raises(ValueError, match="'within'"):
        foa.read_distances(file(long(changed("", (1, 1)))), ZONES, missing=INF)
    with pytest.raises(ValueError, match="'99', which it never mentions"):
        foa.read_distances(file(long()), [*IDS, "99"], missing=INF, within=0)


def test_within_beside_a_file_that_has_a_diagonal():
    T = foa.read_distances(file(wide()), ZONES, within=INF)
    assert_array_equal(T, np.where(np.eye(4), INF, N))
    with pytest.warns(UserWarning, match="'within' was not used"):
        assert_array_equal(foa.read_distances("t.csv", ZONES, within=3), N)


def test_repeated_pairs_are_summed_on_request():
    path = file(long() + long(2 * N).partition("\n")[2])
    with pytest.raises(ValueError, match=r"row 18: a duplicate.*'sum_repeated'"):
        foa.read_flows(path, ZONES)
    assert_array_equal(foa.read_flows(path, ZONES, sum_repeated=True), 3 * N)


@pytest.mark.parametrize("layout", [wide, long])
def test_pairs_beyond_the_study_area(layout):
    zones, path = foa.Zones([1, 1], xy=np.eye(2), ids=["12", "07"]), file(layout())
    with pytest.raises(ValueError, match=r"'11' is not in.*'drop_outside'"):
        foa.read_flows(path, zones)
    with pytest.warns(UserWarning, match=rf"{N.sum() - 190} commuters \(56.5%\) were left out"):
        assert foa.read_flows(path, zones, drop_outside=True).tolist() == [[61, 33], [6, 90]]
    assert foa.read_distances(path, zones, drop_outside=True).tolist() == [[61, 33], [6, 90]]
    with pytest.raises(ValueError, match="leading zeros"):
        foa.read_flows(file(layout().replace("\n07", "\n7")), zones, drop_outside=True)


def test_lodes_blocks_are_merged_into_tracts():
    tracts = foa.Zones([1, 1], xy=np.eye(2), ids=["06001400100", "06001400200"])
    rows = [
        "w_geocode,h_geocode,S000,SA01,createdate",
        "060014001001007,060014001001010,2,1,20230321",
        "060014001001007,060014002002003,5,0,20230321",
        "060014001001008,060014002001001,3,3,20230321",
        "060014002001001,060750101001000,4,2,20230321",
    ]
    path = file(gzip.compress("\n".join(rows).encode()), "od.csv.gz")
    with pytest.raises(ValueError, match="'prefix' to 11"):
        foa.read_flows(path, tracts)
    with pytest.warns(UserWarning, match="4 commuters"):
        flows = foa.read_flows(path, tracts, prefix=11, drop_outside=True)
    assert flows.tolist() == [[2, 0], [8, 0]]
    with pytest.raises(ValueError, match="duplicate of the pair from '060014001001010'"):
        foa.read_flows(file("\n".join(rows[:3] + rows[1:2])), tracts, prefix=11)
    with pytest.raises(ValueError, match="no pair within the zones"):
        foa.read_flows(path, tracts, drop_outside=True)


def test_r5py_s_median_is_taken_unasked():
    text = long(header="from_id,to_id,travel_time_p25,travel_time_p50")
    path = file(re.sub(r"(?m),(\d+)$", r",1,\1", text))
    assert_array_equal(foa.read_distances(path, ZONES), N)


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize("large", [("n", "s"), ("11", "07")], ids=["named", "numbered alike"])
def test_a_crosswalk_sums_flows_and_averages_distances(layout, large):
    zones = foa.Zones([1, 1], xy=np.eye(2), ids=large)
    rows = "".join(f"{id},{large[k // 2]},x\n" for k, id in enumerate(IDS))
    options = {"crosswalk": file(f"taz,ward,note\n{rows}", "x.csv")}
    with pytest.raises(ValueError, match="'crosswalk_columns'"):
        foa.read_flows(file(layout()), zones, **options)
    options["crosswalk_columns"] = "taz", "ward"
    assert foa.read_flows("t.csv", zones, **options).tolist() == [[214, 22], [71, 130]]
    T = foa.read_distances(file(layout(changed(INF))), zones, **options)
    assert_allclose(T, [[214 / 4, 20 / 3], [71 / 4, 130 / 4]])
    already = file(f",{large[0]},{large[1]}\n{large[0]},1,2\n{large[1]},3,4\n")
    assert foa.read_flows(already, zones, **options).tolist() == [[1, 2], [3, 4]]


def test_a_crosswalk_that_splits_a_zone_is_refused():
    with pytest.raises(ValueError, match=r"x\.csv, row 3: '07' is in both"):
        foa.read_flows(file(long()), ZONES, crosswalk=file("a,b\n07,11\n07,12\n", "x.csv"))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_tables(module):
    path = file(module.compress(long().encode("utf-16")), "flows")
    assert_array_equal(foa.read_flows(path, ZONES), N)


def test_a_zip_of_several_tables():
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr("data/am.csv", wide())
        archive.writestr("__MACOSX/data/._am.csv", "\0")
        archive.writestr("readme.txt", "Notes")
    assert_array_equal(foa.read_flows("t.zip", ZONES), N)
    with zipfile.ZipFile("t.zip", "a") as archive:
        archive.write(workbook(long(2 * N)), "data/pm.xlsx")
    with pytest.raises(ValueError, match=r"'data/am.csv', 'data/pm.xlsx'.*'sheet'"):
        foa.read_flows("t.zip", ZONES)
    assert_array_equal(foa.read_flows("t.zip", ZONES, sheet="pm.xlsx"), 2 * N)


def test_a_file_that_expands_past_the_limit_is_refused_and_leaves_nothing(monkeypatch):
    monkeypatch.setattr("foa.files.tables.limits._ANY_RATIO_UP_TO", 1e6)
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    content = long().encode() + b"\n" * 3_000_000
    with zipfile.ZipFile("t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", content)
    for path in ("t.zip", file(gzip.compress(content), "t.gz")):
        with pytest.raises(ValueError, match="expands past the limit, which is 1 MB, or 100 times"):
            foa.read_flows(path, ZONES)
    assert {path.name for path in Path().iterdir()} == {"t.zip", "t.gz"}


def test_parquet(monkeypatch):
    table = pd.read_csv(file(long()), dtype={"origin": str, "destination": str})
    table["origin"] = table.origin.astype("category").cat.add_categories("unused")
    table[::-1].to_parquet("t.parquet")
    assert_array_equal(foa.read_flows("t.parquet", ZONES, decimal=","), N)
    table.assign(n=table.n.where(table.n != 2)).to_parquet("t.parquet")
    with pytest.raises(ValueError, match="row 4, column 'n': the cell is empty"):
        foa.read_distances("t.parquet", ZONES)
    pd.DataFrame(N / 8, IDS, IDS).to_parquet("t.parquet")
    assert_array_equal(foa.read_distances("t.parquet", ZONES), N / 8)
    with pytest.raises(ValueError, match="damaged"):
        foa.read_flows(file(Path("t.parquet").read_bytes()[:-20]), ZONES)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match="pip install pyarrow"):
        foa.read_flows("t.parquet", ZONES)


def test_omx():
    with h5py.File("t.omx", "w") as omx:
        omx["data/time"], omx["data/km"] = changed(1e20).astype("f4"), N
    with pytest.raises(ValueError, match="'matrix' to one of 'km', 'time'"):
        foa.read_distances("t.omx", ZONES)
    with pytest.warns(UserWarning, match="taken to be 1 to 4"):
        assert_array_equal(foa.read_distances("t.omx", "1234", matrix="km"), N)
    with h5py.File("t.omx", "a") as omx:
        omx["lookup/code"], omx["lookup/taz"] = np.array(IDS[::-1], "S"), [5, 6, 8, 9]
    T = foa.read_distances("t.omx", ZONES, matrix="time", unreachable=1e20)
    assert_array_equal(T, changed(INF)[::-1, ::-1])
    assert foa.read_distances("t.omx", "65", matrix="km", drop_outside=True)[0, 1] == N[1, 0]
    with h5py.File("t.omx", "a") as omx:
        omx["lookup/other"] = np.array(IDS, "S")
    with pytest.raises(ValueError, match="'lookup' to one of 'code', 'other'"):
        foa.read_flows("t.omx", ZONES, matrix="km")
    assert_array_equal(foa.read_flows("t.omx", ZONES, matrix="km", lookup="other"), N)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.integers(0, 9), st.booleans()), max_size=14))
def test_a_network_gives_the_shortest_paths(links):
    links = [(0, 3, 7, True), (1, 4, 0, False), (5, 2, 3, True), *links]
    links = [link for link in links if link[0] != link[1]]
    best = np.where(np.eye(6), 0, INF)
    two_way = {(a, b) for a, b, _, one_way in links if not one_way}
    for a, b, time, one_way in links:
        best[a, b] = min(best[a, b], time)
        if not one_way and (b, a) not in two_way:
            best[b, a] = min(best[b, a], time)
    for via in range(6):
        best = np.minimum(best, best[:, [via]] + best[[via]])
    path = file("u,v,oneway,minutes\n" + "".join(f"{a},{b},{o},{t}\n" for a, b, t, o in links))
    with warnings.catch_warnings(action="ignore"):
        T = foa.read_distances(path, "012", network=True, missing=INF)
    assert_array_equal(T, best[:3, :3])


def test_links_with_no_word_on_their_direction():
    path = file("from_node,to_node,minutes\na,x,2\nx,b,3\nb,a,9\n")
    with pytest.warns(UserWarning, match="one-way.*'symmetric'"):
        assert foa.read_distances(path, "ab", network=True).tolist() == [[0, 5], [9, 0]]
    T = foa.read_distances(path, "ab", network=True, symmetric=True, within=1)
    assert T.tolist() == [[1, 5], [5, 1]]
    with pytest.raises(ValueError, match="network's links, set the option 'network'"):
        foa.read_distances(path, "axb")
    with pytest.raises(ValueError, match="no link at 'c'"):
        foa.read_distances(path, "abc", network=True)
    with pytest.raises(ValueError, match="no path from 'a' to 'b'"):
        foa.read_distances(file("from,to,min,oneway\na,b,2,-1\n"), "ab", network=True)


CELLS = ["", "NA", "-1", "1.5", '"2,5"', "1e3", "inf", "True", " 7 ", "0.30000000000000004", "1\0"]
CELLS += ["0x10", "nan", "1_0", "+2", "1.000", ' "3"', "1e", ".5"]
EDITS = st.one_of(
    st.sampled_from(CELLS).map(lambda cell: lambda row: f"{row.rpartition(',')[0]},{cell}"),
    st.sampled_from(
        [
            lambda row: row.rpartition(",")[0],
            lambda row: f"{row},",
            lambda row: f"{row},9",
            lambda row: f"{row}\n",
            lambda row: f"{row}\n,,",
            lambda row: f"{row}\n , , ",
            lambda row: f" {row}",
            lambda row: f"{row}\n{row}",
            lambda row: f"\ufeff{row}",
            lambda row: f'"{row}',
            lambda row: ' "' + row.replace(",", '", ', 1),
            lambda row: '"' + row.replace(",", '" ,', 1),
            lambda row: f"a very long id of no zone {row}",
        ]
    ),
)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    edits=st.dictionaries(st.integers(1, 16), EDITS, max_size=2),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    delimiter=st.sampled_from(",;"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    lenient=st.booleans(),
)
def test_the_quick_way_agrees_with_the_careful_one(edits, end, delimiter, encoding, lenient):
    rows = [edits.get(k, str)(row) for k, row in enumerate(long().splitlines())]
    text = "\n".join(["Title", *rows]).replace("\n", end).replace(",", delimiter)
    options = {"missing": 0, "sum_repeated": True, "drop_outside": True} if lenient else {}

    def outcome():
        try:
            with warnings.catch_warnings(action="ignore"):
                return foa.read_flows(file(text.encode(encoding)), ZONES, **options).tolist()
        except ValueError:
            return "refused"

    careful = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("foa.files.tables.quick._WORTH_IT", 0)
        patch.setattr("foa.files.tables.quick._BLOCK_BYTES", 40)
        assert outcome() == careful


def test_a_point_in_an_id_does_not_settle_the_decimal_mark(monkeypatch):
    zones = foa.Zones([1, 1], xy=[[0, 0], [1, 0]], ids=["1.1", "1.2"])
    path = file('from,to,n\n1.1,1.1,7\n1.1,1.2,8\n1.2,1.1,9\n1.2,1.2,"1,500"\n')
    for smallest in (2**17, 0):  # carefully, and quickly
        monkeypatch.setattr("foa.files.tables.quick._WORTH_IT", smallest)
        monkeypatch.setattr("foa.files.tables.quick._BLOCK_BYTES", 12)
        with pytest.raises(ValueError, match=r"could be 1500 or 1\.5"):
            foa.read_flows(path, zones)


def test_a_large_table_is_read_without_pyarrow_too(monkeypatch):
    flows = foa.read_flows(file(long()), ZONES)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setattr("foa.files.tables.quick._WORTH_IT", 0)
    monkeypatch.setattr("foa.files.tables.quick._SLOW_WITHOUT_IT", 0)
    with pytest.warns(UserWarning, match="pip install pyarrow"):
        assert_array_equal(foa.read_flows(file(long()), ZONES), flows)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_large_table_is_read_exactly_and_by_the_quick_way(monkeypatch, shuffled):
    ids = [f"zone número {k:09}" for k in range(90)]
    values = np.random.default_rng(0).uniform(1, 50, (90, 90))
    table = pd.DataFrame(values, ids, ids).stack().rename_axis(["from", "to"]).rename("km")
    table.sample(frac=1, random_state=0).to_csv("t.csv") if shuffled else table.to_csv("t.csv")
    monkeypatch.setattr("foa.files.tables.quick._BLOCK_BYTES", 2**16)
    monkeypatch.setattr("foa.files.tables.quick.threads", lambda: 3)
    with monkeypatch.context() as patch:
        patch.delattr("foa.files.tables.table.Table.rows")
        assert_array_equal(foa.read_distances("t.csv", ids), values)
    rows = Path("t.csv").read_bytes().splitlines(True)
    with pytest.raises(ValueError, match="row 7001: a duplicate"):
        foa.read_distances(file(b"".join([*rows[:7000], rows[5], *rows[7000:]])), ids)


@pytest.mark.parametrize(
    ("flows", "distances", "flag"),
    [
        (wide(N.T, "work"), wide(), "--flows-transpose, or, if they are homes, use --no-flows-"),
        (wide(), wide(N.T, "work"), "--distance-transpose"),
        (long(header="a,b,n"), wide(), "--flows-origin"),
        (wide(changed("-")), wide(), "--flows-missing"),
        (wide(), wide(changed("")), "--distance-missing"),
        (wide(), wide(changed(0)), "--unreachable to 0"),
        (long() + "07,07,1\n", wide(), "--sum-repeated"),
        (long() + "07,99,1\n", wide(), "--drop-outside"),
    ],
)
def test_messages_on_the_command_line_name_its_flags(capsys, flows, distances, flag):
    files = [file("id\n" + "\n".join(IDS)), "--flows", file(flows, "f"), "--distance"]
    with warnings.catch_warnings(action="always"):
        main(["calibrate", *files, file(distances, "d"), "--tau=-1", "--out=out"])
    said = capsys.readouterr().err
    assert flag in said and "the option" not in said
