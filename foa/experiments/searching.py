"""Searching among a model's many equilibria."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.checks import Array
from .._support.machine import one_thread
from .._support.progress import bar
from ..equilibrium import Equilibrium
from ..errors import ConvergenceError
from ..markets.stability import SLIDING
from ..model import Model
from ..solvers import solve
from ..solvers.starts import make_start
from .patterns import Patterns
from .tasks import check_executor, run_all

_ANNEALED = (1 / 4, 1 / 2)


class Route(NamedTuple):
    """One run of a search."""

    start: Any
    stages: tuple[float, ...] = ()
    """The shares of theta at which it is solved before the model's own."""


@dataclass(frozen=True, eq=False, repr=False)
class Found(Sequence[Equilibrium]):
    """What :func:`search` found: a sequence of distinct stable equilibria, the best found first."""

    equilibria: tuple[Equilibrium, ...]
    """The equilibria, in order of potential."""
    counts: tuple[int, ...]
    """How many runs reached each."""
    failures: tuple[str, ...]
    """The errors of the runs that did not converge."""
    seed: int
    """The seed that repeats this search."""

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Equilibrium]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | Sequence[Equilibrium]:
        return self.equilibria[index]

    def __len__(self) -> int:
        return len(self.equilibria)

    def __repr__(self) -> str:
        runs = sum(self.counts) + len(self.failures)
        return (
            f"Found({len(self)} stable equilibria in {runs} runs, {len(self.failures)} failed; "
            f"best found has potential {self[0].potential:.6g}, reached by {self.counts[0]})"
        )


def search(
    model: Model,
    *,
    starts: int | Iterable[str | ArrayLike | Equilibrium] = 20,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Found:
    """Solve from many starts, and return the distinct stable equilibria, lowest potential first.

    The first is the best found, which need not be the global minimum. Mirror images, rotations
    and shifts round a circle or torus count as one.

    Parameters
    ----------
    model : Model
    starts : int, or a list of what ``solve`` takes as ``start``
        How many runs to make. The first is from the uniform start, and the rest are from rings,
        evenly spread centres and random blotches, mostly with choices blunted and then sharpened
        in steps. The last fifth shake the best found so far. Your own starts are run as they are.
    seed : int, optional
        The same seed gives the same result with any executor and any number of workers.
    executor : concurrent.futures.Executor, optional
        Where to solve. Each run keeps to one thread.
    progress : bool, optional
        Show a progress bar. By default only long searches do, in a terminal or a live notebook.

    Examples
    --------
    >>> model = foa.Model(foa.Line(100, length=150), t=0.05, tau=0.28, theta_h=3, theta_f=3)
    >>> found = foa.search(model, starts=8, seed=0)
    >>> foa.count_centres(found[0]), found[0].potential < foa.solve(model).potential
    (3, True)
    """
    check.instance("model", model, Model)
    check_executor(executor)
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    rng = check.generator(seed)
    with one_thread():
        if isinstance(starts, Integral):
            shakes = check.count("starts", starts) // 5
            routes = _routes(model, int(starts) - shakes, rng)
        else:
            shakes, routes = 0, _own_routes(model, starts, rng)
    with bar(progress, "searching", len(routes) + shakes) as meter, one_thread():
        outcomes = _follow_all(model, routes, executor, meter)
        best = list(_distinct(outcomes))[:2]
        routes = [_shaken(best[k % len(best)], rng) for k in range(shakes)]
        outcomes += _follow_all(model, routes, executor, meter)
    failures = tuple(str(error) for error in outcomes if isinstance(error, BaseException))
    counts = _distinct(outcomes)
    return Found(tuple(counts), tuple(counts.values()), failures, seed)


def _routes(model: Model, runs: int, rng: np.random.Generator) -> list[Route]:
    def some_stages(choices: int) -> tuple[float, ...]:
        skipped = rng.integers(choices)
        return _ANNEALED[skipped:]

    patterns, routes = Patterns(model), [Route("uniform"), Route("uniform", _ANNEALED)]
    for k in range(1, runs):
        routes.append(Route(patterns.rings(k), some_stages(2)))
        if k % 2 == 0:
            routes.append(Route(patterns.discs(1 + k // 2, rng), some_stages(2)))
        if k % 3 == 0:
            routes.append(Route(patterns.blotches(rng), some_stages(3)))
        if len(routes) >= runs:
            break
    return routes[:runs]


def _own_routes(model: Model, starts: Any, rng: np.random.Generator) -> list[Route]:
    listed = list(starts) if isinstance(starts, Iterable) and not isinstance(starts, str) else []
    if not listed:
        raise TypeError(f"starts must be a number of runs or a list of starts, not {starts!r}")
    routes = []
    for start in listed:
        firms = make_start(model, start, rng).firms  # which checks it, and draws a random one here
        routes.append(Route(start if isinstance(start, Equilibrium) else firms))
    return routes


def _shaken(equilibrium: Equilibrium, rng: np.random.Generator) -> Route:
    """Blunt an equilibrium's choices by a random amount, which frees its edges from the cells."""
    bluntest = 2 ** rng.uniform(-3, -1)
    return Route(equilibrium.firms, (bluntest, bluntest**0.5))


def _follow(model: Model, route: Route) -> Equilibrium:
    """One run: continuation in theta."""
    last = route.start
    for share in route.stages:
        blunt = model.with_thetas(share * model.theta_h, share * model.theta_f)
        last = solve(blunt, start=last, tol=1e-4, progress=False)
    return solve(model, start=last, progress=False)


def _follow_all(
    model: Model, routes: list[Route], executor: Executor | None, meter: Any
) -> list[Equilibrium | ConvergenceError]:
    """The outcomes in the order of the routes, whichever finishes first."""
    tasks = {k: partial(_follow, model, route) for k, route in enumerate(routes)}
    outcomes: dict[int, Equilibrium | ConvergenceError] = {}
    for k, outcome in run_all(tasks, executor, meter):
        if isinstance(outcome, Equilibrium):
            outcome = replace(outcome, model=model)  # not a worker's copy of it
        elif not isinstance(outcome, ConvergenceError):
            raise outcome
        outcomes[k] = outcome
    return [outcomes[k] for k in tasks]


def _distinct(
    outcomes: list[Equilibrium | ConvergenceError],
) -> dict[Equilibrium, int]:
    """Each distinct equilibrium, from the lowest potential up, and how many runs reached it."""
    counts: dict[Equilibrium, int] = {}
    for outcome in outcomes:
        if isinstance(outcome, Equilibrium):
            twin = next((known for known in counts if _same(known, outcome)), outcome)
            counts[twin] = counts.get(twin, 0) + 1
    if not counts:
        assert isinstance(outcomes[0], ConvergenceError)
        raise outcomes[0]
    order = sorted(counts, key=lambda equilibrium: equilibrium.potential)
    return {equilibrium: counts[equilibrium] for equilibrium in order}


def _same(a: Equilibrium, b: Equilibrium) -> bool:
    """Whether two equilibria differ only by a symmetry, which relabels sites and nothing more."""
    scale = abs(a.potential) + abs(a.surplus)
    if abs(a.potential - b.potential) > 1e-8 * scale:
        return False
    if a.model.city.periodic and a.amplification > 1 - 10 * SLIDING:
        # It slides by any fraction of a cell, which changes each site's values but not their sums.
        return abs(a.surplus - b.surplus) < 1e-5 * scale
    return bool(np.abs(_unlabelled(a) - _unlabelled(b)).max() < 1e-3)


def _unlabelled(eq: Equilibrium) -> Array:
    """Firms' shares of land, and rents on a like scale. Each is sorted, which forgets the sites."""
    land = eq.model.city.land
    dry = land > 0
    shares = eq.firms[dry] / land[dry]
    rents = eq.rent[dry] / (1 + eq.rent[dry].max())
    return np.array([np.sort(shares), np.sort(rents)])
