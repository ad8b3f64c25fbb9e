"""Railways against brute force over one ride, and the ways to name a zone."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from strategies import generators

import foa

K = 8


def scattered(rng):
    return foa.Zones(np.ones(K), xy=rng.uniform(0, 10, (K, 2)))


def tangled(rng):
    """One-way distances that are not shortest paths, with pairs that have no route."""
    T = np.where(rng.random((K, K)) < 0.3, np.inf, rng.uniform(0, 10, (K, K)))
    return foa.Zones(np.ones(K), distance=T)


def railway(rng, count):
    """Stops, times, a wait, and the whole time of each ride."""
    stops, times, wait = rng.permutation(K)[:count], rng.uniform(0, 4, count - 1), rng.uniform(0, 2)
    rides = {
        (stops[b], stops[e]): wait + times[min(b, e) : max(b, e)].sum()
        for b, e in permutations(range(count), 2)
    }
    return stops, times, wait, rides


@given(generators, st.integers(2, K))
def test_a_trip_takes_the_best_single_ride(rng, count):
    zones, (stops, times, wait, rides) = scattered(rng), railway(rng, count)
    T = zones.distances()
    wanted = np.min([T, *(T[:, [b]] + ride + T[e] for (b, e), ride in rides.items())], axis=0)
    assert_allclose(zones.with_line(stops, times, wait).distance, wanted)


@given(generators, st.integers(2, K))
def test_a_trip_boards_where_it_arrives_earliest_and_saves_no_more_than_its_ride(rng, count):
    zones, (stops, times, wait, rides) = tangled(rng), railway(rng, count)
    T, wanted = zones.distances(), zones.distances().copy()
    walk = np.where(np.eye(K), 0, T)
    for (i, j), e in product(permutations(range(K), 2), stops):
        arrival, b = min((walk[i, b] + rides[b, e], b) for b in stops if b != e)
        floor = 0 if T[b, e] == np.inf else T[i, j] - (T[b, e] - rides[b, e])
        wanted[i, j] = min(wanted[i, j], max(arrival + walk[e, j], floor))
    assert_allclose(zones.with_line(stops, times, wait).distance, wanted)


@given(generators, st.sampled_from([scattered, tangled]), st.floats(0, 12))
def test_two_stops_and_no_wait_are_a_link(rng, city, time):
    zones = city(rng)
    line, link = zones.with_line([2, 5], [time]), zones.with_link(2, 5, time)
    assert_array_equal(line.distance, link.distance)


NAMED = foa.Zones(
    np.ones(4),
    xy=np.arange(8).reshape(4, 2),
    ids=["-1", "b", "c", "ward=9"],
    columns={"name": ["Port", "Vale", "Vale", "Hill"], "Ward": [7, 9, 7, np.nan]},
)


@pytest.mark.parametrize(
    ("names", "sites"),
    [
        (["Hill", "b", "b"], [1, 3]),
        (["id=-1"], [0]),
        (["name=Vale"], [1, 2]),
        (["WARD=7", "Port"], [0, 2]),
        (["ward=9"], [3]),  # an id comes first
    ],
)
def test_zones_go_by_id_name_or_column(names, sites):
    assert NAMED.select(*names).tolist() == sites


@pytest.mark.parametrize(
    ("stops", "times", "wait", "message"),
    [
        (["b"], [], 0, "at least two stops"),
        (["b", "c", "b"], [1, 1], 0, "stops 2 times at 'b'"),
        (["b", "c", "Port"], [1], 0, "2 for 3 stops"),
        (["b", "c"], [-1], 0, r"times\[0\] is -1"),
        (["b", "c"], [np.inf], 0, r"times\[0\] is inf"),
        (["b", "c"], [1], -1, "wait must be"),
        (["b", "ward=7"], [1], 0, "2 zones have ward=7.*'-1', 'c'"),
        (["b", "town=7"], [1], 0, "no column 'town'; choose from name, ward, id"),
        (["b", "name=port"], [1], 0, "did you mean 'Port'"),
    ],
)
def test_a_bad_line_is_refused(stops, times, wait, message):
    with pytest.raises(ValueError, match=message):
        NAMED.with_line(stops, times, wait)
