"""Tables of links, each by the conventions of its source. Advice is tested by following it."""

import re
import zipfile
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import foa

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# One town in many forms: 1 -> 2 takes 3, 2 <-> 3 takes 4, and 3 -> 1 takes 9.
TOWN = [[0, 3, 7], [13, 0, 4], [9, 4, 0]]
TOWNS = {
    "OSM": "from,to,minutes,oneway\n1,2,3,yes\n2,3,4,no\n1,3,9,-1",
    "Geofabrik": "from,to,fclass,ONEWAY,km\n1,2,road,F,3\n2,3,road,B,4\n1,3,road,T,9",
    "ArcGIS": "F_NODE,T_NODE,One Way,Length\n1,2,FT,3\n2,3,,4\n1,3,TF,9",
    "TransCAD": "ID,Length,Dir,From ID,To ID\n7,3,1,1,2\n8,4,0,2,3\n9,9,-1,1,3",
    "two-way": "start_node,end_node,two_way,time\n1,2,0,3\n2,3,1,4\n3,1,0,9",
    "OSMnx": "u,v,key,osmid,lanes,oneway,reversed,length\n1,2,0,70,2,True,False,3\n"
    "1,2,1,71,1,True,False,5\n2,3,0,72,2,False,False,4\n3,2,0,72,2,False,True,4\n"
    "3,1,0,73,2,True,False,9",
    "GMNS": "link_id,from_node_id,to_node_id,directed,geometry_id,dir_flag,length,grade,"
    "free_speed\n1,1,2,true,81,-1,3,1,50\n2,2,3,false,82,0,4,2,50\n"
    "3,3,1,true,83,1,9,0,50\n4,3,2,false,84,0,6,0,30",
    "AequilibraE": "link_id,a_node,b_node,direction,modes,distance,speed_ab,speed_ba\n"
    "1,1,2,1.0,ct,3,50,\n2,2,3,0.0,c,4,50,40\n3,1,3,-1.0,cw,9,,50",
    "AequilibraE's times": "a_node,b_node,direction,travel_time_ab,travel_time_ba\n"
    "1,2,1,3,1\n2,3,0,4,4\n1,3,-1,,9",
    "pgRouting": "id,source,target,cost,reverse_cost,x1\n1,1,2,3,-1,5\n2,2,3,4,4,5\n3,1,3,-1,9,5",
    "pgRouting, one cost": "source,target,cost\n1,2,3\n2,1,-1\n2,3,4\n3,2,4\n3,1,9",
    "osm2pgrouting": "source,target,cost_s,reverse_cost_s,one_way,oneway\n"
    "1,2,3,-3,1,YES\n2,3,4,4,2,NO\n1,3,-9,9,-1,REVERSED",
    "an empty reverse": "from,to,time,time_back\n1,2,3,\n2,3,4,4\n1,3,NA,9",
    "TNTP, as CSV": "init_node,term_node,capacity,length,free_flow_time\n"
    "1,2,900,1,3\n2,3,900,1,4\n3,2,900,1,4\n3,1,900,1,9",
}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def paths(text, ids="123", **options):
    Path("links.csv").write_text(text)
    return foa.read_distances("links.csv", ids, network=True, **options).tolist()


@pytest.mark.parametrize("source", TOWNS)
def test_each_source_is_read_by_its_own_conventions(source, monkeypatch):
    assert paths(TOWNS[source]) == TOWN
    assert paths(TOWNS[source].upper().replace(",", ";").replace("_", " ")) == TOWN
    table = pd.read_csv(StringIO(TOWNS[source]))
    table.to_parquet("links.parquet")
    table.to_excel("links.xlsx")
    for form in (table, table.set_index([*table.columns[:2]]), "links.parquet", "links.xlsx"):
        assert foa.read_distances(form, "123", network=True).tolist() == TOWN
    monkeypatch.setattr("foa.files.tables.quick._WORTH_IT", 0)
    assert paths(TOWNS[source]) == TOWN


def test_the_way_back_has_its_own_cost_and_closes_lengths_too():
    text = "source,target,length,cost,rcost\n1,2,30,3,-1\n2,3,40,4,6\n1,3,90,-1,9"
    with pytest.warns(UserWarning, match="from the column 'cost'; to use 'length'"):
        assert paths(text) == [[0, 3, 7], [13, 0, 4], [9, 6, 0]]
    assert_array_equal(paths(text, value="length"), 10 * np.array(TOWN))


def test_a_way_back_that_costs_nothing_or_is_unknown():
    text = "a,b,ab_time,ba_time\n1,2,3,0\n2,3,4,4\n3,1,9,0"
    with pytest.warns(UserWarning, match="row 2, column 'ba_time'.*'unreachable' to 0"):
        paths(text)
    assert paths(text, unreachable=0) == TOWN
    text = "a,b,dir,ab_time,ba_time\n1,2,0,3,\n2,3,0,4,4\n3,1,1,9,"
    with pytest.raises(ValueError, match=r"row 2, column 'ba_time'.*'missing' to inf"):
        paths(text)
    assert paths(text, missing=np.inf) == TOWN
    with pytest.raises(ValueError, match="row 3, column 'cost': the link has no value"):
        paths(TOWNS["pgRouting"].replace("4,4", ",4"))


def test_a_reverse_with_no_partner_is_asked_about():
    text = "from,to,minutes,reverse_co\n1,2,3,-1\n2,3,4,4\n3,1,9,-1"
    with pytest.warns(UserWarning, match="'reverse_co' was not used.*call it 'reverse_minutes'"):
        paths(text, symmetric=False)
    assert paths(text.replace("reverse_co", "reverse_minutes")) == TOWN


def test_f_and_t_alone_are_ambiguous():
    boolean = "from,to,km,oneway\n1,2,3,T\n2,3,4,F\n3,1,9,T"
    with pytest.warns(UserWarning, match="T was read as true.*'forward' to T"):
        assert paths(boolean) == TOWN
    assert paths(boolean, forward="T") == TOWN
    assert paths("from,to,km,oneway\n1,2,3,F\n2,3,4,F\n2,3,4,T\n1,3,9,T", forward="F") == TOWN
    assert paths(boolean.replace("oneway", "directed")) == TOWN
    with pytest.raises(ValueError, match="T does not mean one-way forwards"):
        paths(TOWNS["Geofabrik"], forward="T")


def test_a_direction_that_is_not_understood():
    with pytest.raises(ValueError, match="row 3, column 'oneway': 'sometimes' does not say"):
        paths(TOWNS["OSM"].replace("no", "sometimes"))
    compass = "from,to,km,direction\n1,2,3,N\n2,3,4,E\n3,2,4,W\n3,1,9,S"
    with pytest.warns(UserWarning, match="'direction'.*was not used.*'symmetric=False'"):
        assert paths(compass) == TOWN
    assert paths(compass, symmetric=False) == TOWN
    other = TOWNS["TransCAD"].replace("Dir", "TrafDir")
    with pytest.warns(UserWarning, match="'TrafDir'.*call it 'direction'"):
        paths(other, symmetric=True)
    assert paths(other.replace("TrafDir", "direction")) == TOWN


def test_a_column_that_bears_on_links_is_never_passed_over():
    with pytest.warns(UserWarning, match="'Traffic', which holds 'FT'.*was not used"):
        paths(TOWNS["ArcGIS"].replace("One Way", "Traffic"), symmetric=True)
    Path("t.csv").write_text(TOWNS["OSM"])
    with pytest.warns(UserWarning) as caught:
        foa.read_distances("t.csv", "123", symmetric=True, within=0)
    assert re.search("'oneway' was not used.*'network'", str(caught[0].message))


def test_words_on_direction_that_conflict():
    with pytest.warns(UserWarning, match="'symmetric' was not used"):
        assert paths(TOWNS["AequilibraE"], symmetric=True) == TOWN
    with pytest.warns(UserWarning, match="'oneway' and 'directed' disagree"):
        assert paths("from,to,km,directed,oneway\n1,2,3,1,1\n2,3,4,1,0\n3,1,9,1,1") == TOWN


def test_the_values_go_by_name():
    text = "from,to,rank,minutes,km,oneway\n1,2,1,3,1,1\n2,3,1,4,1,0\n3,1,1,9,1,1"
    with pytest.warns(UserWarning, match="column 'minutes'; to use 'km', 'rank'"):
        assert paths(text) == TOWN
    with pytest.raises(ValueError, match=r"none of .* holds a link's length.*'value'"):
        paths("from_node_id,to_node_id,geometry_id,free_speed\n1,2,81,50")


def test_links_for_different_modes():
    text = TOWNS["AequilibraE"] + "\n4,2,1,1,w,1,5,"
    with pytest.warns(UserWarning, match="differ in 'modes'.*where="):
        assert paths(text)[1][0] == 1
    assert paths(text, where={"modes": ["c", "ct", "cw"]}) == TOWN


# Zone 2 has two connectors, which make a short cut beside the road from 7 to 8.
ROADS = [(1, 7, 1), (2, 7, 1), (2, 8, 1), (3, 8, 1), (7, 8, 20)]
ROADS += [(b, a, time) for a, b, time in ROADS]
THROUGH, AROUND = [[0, 2, 4], [2, 0, 2], [4, 2, 0]], [[0, 2, 22], [2, 0, 2], [22, 2, 0]]


def test_centroids():
    text = "from,to,minutes\n" + "".join(f"{a},{b},{time}\n" for a, b, time in ROADS)
    with pytest.warns(UserWarning, match="33% of pairs.*'through_zones=False'"):
        assert paths(text) == THROUGH
    assert paths(text, through_zones=False) == AROUND
    assert paths(text, through_zones=True) == THROUGH
    stops = re.sub(r"(7,8|8,7),20\n", "", text)
    assert paths(stops) == THROUGH
    with pytest.raises(ValueError, match=r"no path from '1' to '3'.*drop .*'through_zones=False'"):
        paths(stops, through_zones=False)
    with pytest.raises(ValueError, match="'through_zones' is for a table of links"):
        foa.read_distances("links.csv", "123", through_zones=False)
    with pytest.raises(TypeError, match="through_zones must be True or False, not 'no'"):
        paths(text, through_zones="no")


def tntp(first=4, header="~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;", gap="\t"):
    lines = [
        f"<NUMBER OF ZONES> 3\n<FIRST THRU NODE> {first}\t\t\n<NUMBER OF LINKS> 10",
        "<ORIGINAL HEADER>~\tFrom\tTo\tCapacity\tLength\tTime\t;\n<END OF METADATA>\n",
        header,
        *(f"{gap}{a}{gap}{b}{gap}900{gap}1.5{gap}{time}.0;" for a, b, time in ROADS),
    ]
    return "\n".join([*lines[:6], "~ a comment", *lines[6:]])


@pytest.mark.parametrize(
    "text",
    [
        tntp(),
        tntp(header="~ \tInit node \tTerm node \tCapacity \tLength \tFree Flow Time \tB\t;"),
        tntp(header="~ Init node Term node Capacity Length Free Flow Time ;", gap="   "),
        tntp(header="", gap=" "),
        tntp(gap=",").replace("\t", ",").replace(";", "").replace("~ a comment", ""),
    ],
    ids=["usual", "spelt out", "spaces", "no header", "commas"],
)
def test_tntp_keeps_trips_out_of_zones(text):
    assert paths(text) == AROUND
    assert paths(text, value="free_flow_time", through_zones=True) == THROUGH
    assert paths(text, ids="13") == [[0, 22], [22, 0]]  # zone 2 is closed though it is not ours


def test_what_else_tntp_states():
    assert paths(tntp(first=1)) == THROUGH
    with zipfile.ZipFile("town.zip", "w") as archive:
        archive.writestr("town_net.tntp", tntp())
        archive.writestr("README.txt", "Notes")
    assert foa.read_distances("town.zip", "123", network=True).tolist() == AROUND
    with pytest.warns(UserWarning, match="states 10 links and has 9.*cut off"):
        paths(tntp().rpartition("\n")[0], through_zones=True)


def test_a_loop_is_a_street_only_among_streets():
    streets = TOWNS["OSMnx"] + "\n2,2,0,74,1,True,False,8"
    with pytest.warns(UserWarning, match="loop at '2' was read as a street.*'within'"):
        assert paths(streets) == TOWN
    assert np.diagonal(paths(streets, within=1)).tolist() == [1, 1, 1]
    assert np.diagonal(paths(TOWNS["OSM"] + "\n2,2,8,no", within=1)).tolist() == [1, 8, 1]


@pytest.mark.parametrize(("one", "other"), [("Ford", "ford"), ("40", "040"), ("40", "40.0")])
def test_a_junction_written_in_two_ways(one, other):
    text = f"from,to,km,oneway\n1,{one},1,no\n{other},2,1,no\n1,2,5,no"
    with pytest.warns(UserWarning, match="read as two places; if they are one, write them alike"):
        assert paths(text, "12")[0][1] == 5
    assert paths(text.replace(f"\n{other},", f"\n{one},"), "12")[0][1] == 2


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#N/A", "#REF!", "NULL", "-", "Infinity"])
@pytest.mark.parametrize("junction", ["7", "C"])
def test_spoilt_nodes_make_no_short_cut_in_silence(cell, junction):
    roads = f"from,to,km,oneway\n1,{junction},4,no\n{junction},2,5,no"
    with pytest.warns(UserWarning, match=f"row 4: '{cell}' was read as a junction.*remove the row"):
        assert paths(f"{roads}\n1,{cell},1,no\n{cell},2,1,no", "12")[0][1] == 2
    assert paths(roads, "12")[0][1] == 9


def test_words_that_lead_nowhere_among_numbered_nodes():
    text = "from,to,km,oneway\n1,2,5,no\n{},2,3,no"
    with pytest.warns(UserWarning, match="row 3: 'about 1' was read as a junction.*true node"):
        paths(text.format("about 1"), "12")
    assert paths(text.format(1), "12")[0][1] == 3
    assert paths(text.format(9), "12")[0][1] == 5


@pytest.mark.parametrize("network", [False, True])
@pytest.mark.parametrize(
    "text",
    ["p,q,r,s\n1,2,3,1\n2,3,1,2\n3,1,2,3", "p;q;r;s\n1;2;0,5;1,5\n2;3;1,5;2,5", "p,q\n1,2\n2,3"],
)
def test_a_missing_column_s_error_quotes_the_header(text, network):
    Path("t.csv").write_text(f"Links of the town\n{text}")
    with pytest.raises(ValueError, match="no column 'origin', only 'p', 'q'"):
        foa.read_distances("t.csv", "123", network=network)


@pytest.mark.parametrize(("out", "back"), [("0", "1"), ("1", "0"), ("forward", "backward")])
def test_a_direction_that_only_labels_a_line_s_rows(out, back):
    text = f"from,to,minutes,direction\n1,2,3,{out}\n2,1,5,{back}\n2,3,4,{out}\n3,2,6,{back}"
    line = [[0, 3, 7], [5, 0, 4], [11, 6, 0]]
    with pytest.warns(UserWarning, match="outward rows.*'symmetric=False'.*call it 'oneway'"):
        assert paths(text) == line
    assert paths(text, symmetric=False) == line


def test_a_direction_that_is_called_oneway_is_followed():
    assert paths("from,to,minutes,oneway\n1,2,3,both\n2,1,5,forward", "12") == [[0, 3], [3, 0]]


def test_a_row_back_gives_the_time_back_outside_gmns():
    assert paths("from,to,minutes,directed\n1,2,3,0\n2,1,5,0", "12") == [[0, 3], [5, 0]]


def test_a_placeholder_in_the_costs_closes_lengths_too():
    text = "source,target,km,cost,reverse_cost\n1,2,3,1,1000000\n2,3,4,2,2\n3,1,9,3,1000000"
    with pytest.warns(UserWarning, match="'unreachable' to 1000000"):
        paths(text, value="km")
    assert paths(text, value="km", unreachable=1000000) == TOWN
    assert paths(text.replace("1000000", "Infinity"), value="km") == TOWN


@pytest.mark.parametrize("names", ["ABTime,BATime", "TIMEAB,TIMEBA", "cost,revcost"])
def test_a_cost_run_together_with_its_way(names):
    assert paths(f"a,b,dir,{names}\n1,2,0,3,5", "12") == [[0, 3], [5, 0]]


def test_a_sign_settles_the_way_whichever_cost_has_it():
    text = "source,target,cost,reverse_cost,one_way\n2,1,-3,3,-1\n2,3,4,4,2\n1,3,-9,9,-1"
    assert paths(text) == TOWN


def test_a_closed_link_of_arcgis_is_named():
    with pytest.raises(ValueError, match=r"row 5.*'N' does not say.*remove a link that is closed"):
        paths(TOWNS["ArcGIS"].replace("1,3,TF", "3,1,FT") + "\n1,3,N,1\n2,1,N,1")


@pytest.mark.parametrize("source", ["OSMnx", "AequilibraE", "TNTP, as CSV"])
def test_links_given_as_distances_are_pointed_to_the_option(source):
    Path("t.csv").write_text(TOWNS[source])
    with pytest.raises(ValueError, match="a network's links, set the option 'network'"):
        foa.read_distances("t.csv", "123")


def test_zones_on_a_street_grid_are_no_centroids():
    rng = np.random.default_rng(0)
    corner = np.arange(100).reshape(10, 10)
    grid = pd.DataFrame({"from": np.r_[corner[:-1].flat, corner[:, :-1].flat]})
    grid["to"] = np.r_[corner[1:].flat, corner[:, 1:].flat]
    grid["minutes"] = rng.uniform(1, 2, len(grid))
    zones = [11, 15, 33, 37, 51, 55, 73, 88]
    graph = coo_array((grid.minutes, (grid["from"], grid.to)), (100, 100)).toarray()
    right = shortest_path(graph, directed=False)[np.ix_(zones, zones)]
    assert foa.read_distances(grid, zones, network=True, symmetric=True) == pytest.approx(right)
    ends = [(f"Z{k}", k + step, 1.0) for k in zones for step in (0, 1, 10, 11)]
    hung = pd.concat([grid, pd.DataFrame(ends, columns=grid.columns)])
    with pytest.warns(UserWarning, match="centroids on connectors"):
        foa.read_distances(hung, [f"Z{k}" for k in zones], network=True, symmetric=True)


def test_an_empty_direction_among_explicit_ones():
    with pytest.warns(UserWarning, match="empty cell in the column 'Dir'.*both ways"):
        assert paths(TOWNS["TransCAD"].replace("7,3,1,", "7,3,,"))[1][0] == 3


def test_a_direction_that_overrules_the_user_s_one_way():
    with pytest.warns(UserWarning, match="'symmetric=False' was not used"):
        assert paths(TOWNS["TransCAD"], symmetric=False) == TOWN


def test_links_marked_as_closed():
    text = "from,to,km,closed\n2,1,1,yes\n1,2,3,\n2,3,4,\n3,2,4,\n3,1,9,"
    with pytest.warns(UserWarning, match=r"where=\{'closed': ''\}"):
        paths(text)
    assert paths(text, where={"closed": ""}) == TOWN
