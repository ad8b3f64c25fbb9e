"""Maps put each value in its place."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from shapely import Polygon, box

import foa
from foa.plotting import draw, draw_routes


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def colour_at(ax, x, y):
    """What is drawn at a point: red, blue or blank."""
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    column, row = ax.transData.transform((x, y)).astype(int)
    red, green, blue, _ = pixels[row, column]
    return "blank" if min(red, green, blue) == 255 else "red" if red > blue else "blue"


def solve(city):
    return foa.solve(foa.Model(city, t=0.1, tau=0.5))


def test_a_grid_has_row_0_at_the_bottom_and_blank_water():
    ax = draw(foa.Grid(2, (2, 4), land=[1, 1, 0, 1]), [[0, 9], [5, 0]])
    corners = [colour_at(ax, x, y) for y in (0.5, 1.5) for x in (1, 3)]
    assert corners == ["blue", "red", "blank", "blue"]


def test_polygons_keep_their_holes_whichever_way_they_were_drawn():
    ring = Polygon(box(0, 0, 3, 3).exterior, [box(1, 1, 2, 2).exterior])
    ax = draw(foa.Zones([1, 1], xy=[[1, 1], [4, 2]], polygons=[ring, box(3, 0, 5, 3)]), [9, 0])
    assert [colour_at(ax, x, 1.5) for x in (0.5, 1.5, 4)] == ["red", "blank", "blue"]


def test_points_across_the_180th_meridian_stay_together():
    ax = draw(foa.Zones([1, 1], lonlat=[[179.9, -17], [-179.9, -17.2]]), [0, 9])
    assert (colour_at(ax, 179.9, -17), colour_at(ax, 180.1, -17.2)) == ("blue", "red")


def test_counts_are_shares_of_land_and_prices_are_not():
    eq = solve(foa.Line(3, 3, land=[1, 2, 4]))
    assert eq.plot().lines[0].get_ydata() == pytest.approx(eq.firms / [1, 2, 4])
    assert eq.plot(share=False).lines[0].get_ydata() == pytest.approx(eq.firms)
    assert eq.plot("rent").lines[0].get_ydata() == pytest.approx(eq.rent)
    with pytest.raises(ValueError, match="what must be one of firms"):
        eq.plot("jobs")


def test_ids_are_not_typeset_as_maths():
    ax = solve(foa.Zones([1, 2], distance=1 - np.eye(2), ids=["$^$", "b"])).plot()
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_xticklabels()] == ["$^$", "b"]


def test_colour_scales():
    eq = solve(foa.Grid(4, 8))
    ax = eq.plot(vmin=0, vmax=1, colorbar=False)
    assert ax.images[0].get_clim() == (0, 1) and ax.figure.axes == [ax]
    change = foa.compare(eq, t=0.2)
    most = np.abs(change.firms).max()
    assert change.plot().images[0].get_clim() == (-most, most)
    assert np.ptp(draw(eq.model.city, 0.5 + 1e-15 * np.arange(16)).images[0].get_clim()) > 0.01


@pytest.mark.parametrize("what", ["firms", "residents", "rent", "wage"])
def test_a_change_within_rounding_is_drawn_as_none(what):
    zones, flows = foa.Zones(None, xy=[[0, 0], [3, 0], [0, 5]]), 1e4 * (1 + 4 * np.eye(3))
    eq = foa.calibrate(zones, flows, assume=foa.Assumptions(wage=1e7, decay=0.4)).equilibrium
    change = foa.compare(eq, foa.solve(eq.model.replace(t=(1 + 1e-8) * eq.model.t), tol=1e-11))
    assert getattr(change, what).any() and not change.plot(what).collections[0].get_array().any()


def test_labels_that_no_font_can_draw_give_one_warning():
    unassigned = ["\u0378\u0379", "\u0380"]  # no font has these
    zones = foa.Zones([1, 2, 3], distance=1 - np.eye(3), ids=["Zürich", *unassigned])
    with pytest.warns(UserWarning, match="no installed font") as caught:
        ax = draw(zones, [1, 2, 3], label="rent \u0381")
        ax.figure.canvas.draw()
    assert len(caught) == 1
    assert [text.get_text() for text in ax.get_xticklabels()] == ["Zürich", "#2", "#3"]


@pytest.mark.filterwarnings("error")
def test_another_font_steps_in_for_letters_that_the_first_lacks():
    name = "\N{SCRIPT SMALL G}"  # in Matplotlib's STIX, and not in its DejaVu Sans
    ax = draw(foa.Zones([1, 2], distance=1 - np.eye(2), ids=[name, "b"]), [1, 2])
    ax.figure.canvas.draw()
    assert ax.get_xticklabels()[0].get_text() == name


def test_many_zones_with_no_map_show_the_highest_and_lowest_by_name():
    K = 401
    names = [f"$town^{k}" for k in range(K)]
    zones = foa.Zones(np.arange(K) != 200, distance=1 - np.eye(K), columns={"name": names})
    values = np.zeros(K)
    values[[7, 300, 200]] = 5, -9, 99  # the last is water
    ax = draw(zones, values, centred=True)
    ax.figure.canvas.draw()
    bars = {
        name.get_text(): bar.get_width()
        for name, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)
    }
    assert len(bars) == 16 and (bars["$town^7"], bars["$town^300"]) == (5, -9)
    assert "$town^200" not in bars


def test_a_route_joins_its_stops_across_the_180th_meridian():
    zones = foa.Zones([1, 1, 1], lonlat=[[179.9, -17], [-179.9, -17.2], [179.8, -17.4]])
    ax = draw(zones, [0, 9, 3])
    draw_routes(zones, [[2, 1]], ax)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[179.8, -17.4], [180.1, -17.2]]))
