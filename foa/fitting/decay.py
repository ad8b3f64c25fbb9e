"""The decay at which flows with the observed margins have the observed mean commute."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..cities import Zones
from ..economics.price_level import WAGE
from ..errors import ConvergenceError
from ..kernels.dense import Shared
from ..markets.districts import separate_parts
from ..markets.state import State
from ..model import Model
from ..solvers.settling import settle
from .observed import in_use

TOL = 1e-11  # how exactly markets are cleared, as a share of a zone's land
_FIRST = 1.5  # the first decay, times the typical commute: 2 on an even plain, and 1 along a line
_WIDEST = 9.0  # the log of the most by which the decay may differ from that
_LONGEST_STEP = 1.0  # in the log of the decay
_EXACT = 1e-9  # a shorter step ends the search
_FLAT = 1e-5  # an elasticity of the mean commute below this cannot tell one decay from another
_MOST_TRIALS = 80


class Pull(NamedTuple):
    """Each home's commuters go to j in proportion to ``exp(log_pull[j] - decay * T[i, j])``."""

    decay: float
    log_pull: Array
    """It is -inf where there are no jobs. Weights, L and the thetas do not change it."""

    @classmethod
    def of(cls, decay: float, state: State) -> Pull:
        return cls(decay, state.markets.work_base + state.prices[WAGE])


def balanced(model: Model, firms: Array, near: Pull | None, tol: float = TOL) -> State:
    """Households settled around these firms, from a pull ``near`` theirs if one is known."""
    if near is None:
        return settle(model, firms, tol)
    assert model.city.weight is not None
    known = model.open_to_firms & np.isfinite(near.log_pull)
    wage = np.zeros_like(firms)
    wage[known] = near.log_pull[known] - np.log(model.city.weight[known])
    return settle(model, firms, tol, wage)


def levelled(state: State, decay: float) -> State:
    """The same flows, with one mean wage in all parts of a city that no commuter connects.

    Flows cannot compare the wages of such parts, so their levels would be left to chance.
    """
    markets, wage, workers = state.markets, state.prices[WAGE], state.workers
    parts = separate_parts(state)
    if len(np.unique(parts[markets.jobs])) == 1:
        return state
    means = np.bincount(parts, workers * wage) / np.maximum(np.bincount(parts, workers), 1e-300)
    pull = Pull(decay, markets.work_base + wage - means[parts])
    return balanced(markets.model, state.firms, pull)


class Margins:
    """Jobs and residents, between which flows can be balanced at any decay."""

    def __init__(self, zones: Zones, jobs: Array, residents: Array) -> None:
        self._model = in_use(zones, jobs, residents, amenity=0.0, t=1, tau=1)
        self._distances, self._jobs, self._residents = zones.metric, jobs, residents

    def balance(self, decay: float, near: Pull | None = None, tol: float = TOL) -> Pull:
        """The pull at which each workplace gets its jobs."""
        return Pull.of(decay, balanced(self._model.replace(t=decay), self._jobs, near, tol))

    def trips(self, pull: Pull) -> Shared:
        """The flows."""
        return self._distances.kernel(pull.decay).share_out(self._residents, pull.log_pull)

    def mean_commute(self, pull: Pull) -> float:
        """Their mean distance."""
        return self._distances.total(self.trips(pull)) / self._residents.sum()


class _Trial(NamedTuple):
    log_decay: float
    excess: float  # the log of its mean commute over the observed one, which falls with the decay
    pull: Pull


def find_decay(margins: Margins, mean_commute: float, typical: float) -> Pull:
    """The Poisson estimate, given the mean distance of all commuters and of those who travel.

    It is inverse quadratic interpolation on the logs of the decay and of the mean commute, kept
    within a bracket. SciPy's root-finders need a bracket to begin with, and each trial here costs
    a kernel.
    """
    if not typical:
        raise _no_estimate(mean_commute, too_short=True)
    first = log_decay = math.log(_FIRST / typical)
    low, high = -math.inf, math.inf
    trials: list[_Trial] = []
    while abs(log_decay - first) <= _WIDEST and len(trials) < _MOST_TRIALS:
        try:
            trial = _try(margins, mean_commute, log_decay, trials)
        except ConvergenceError as error:
            raise _no_estimate(mean_commute, too_short=log_decay >= first) from error
        trials.append(trial)
        if len(trials) > 1 and _is_flat(trials[-2], trial):
            break
        if trial.excess > 0:
            low = log_decay
        else:
            high = log_decay
        step = _step(trials)
        if len(trials) > 1 and min(abs(step), high - low) < _EXACT:
            return margins.balance(trial.pull.decay, trial.pull)
        log_decay += step
        if not low <= log_decay <= high:
            log_decay = (low + high) / 2
    raise _no_estimate(mean_commute, too_short=log_decay > first)


def _try(margins: Margins, mean_commute: float, log_decay: float, earlier: list[_Trial]) -> _Trial:
    """Balance the flows at a decay, no more exactly than the search can use."""
    decay = math.exp(log_decay)
    pull = _forecast(earlier, decay)
    tol = np.clip(0.1 * abs(earlier[-1].excess) ** 3, TOL, 1e-3) if earlier else 1e-3
    while True:
        pull = margins.balance(decay, pull, tol)
        excess = math.log(max(margins.mean_commute(pull) / mean_commute, 1e-300))
        if abs(excess) > 10 * tol or tol == TOL:  # or else even its sign is in doubt
            return _Trial(log_decay, excess, pull)
        tol = max(min(excess**2, tol / 100), TOL)


def _forecast(trials: list[_Trial], decay: float) -> Pull | None:
    """The pull at a decay, along the line through the last two."""
    if len(trials) < 2:
        return trials[-1].pull if trials else None
    before, last = trials[-2].pull, trials[-1].pull
    change = np.zeros_like(last.log_pull)
    np.subtract(last.log_pull, before.log_pull, out=change, where=np.isfinite(last.log_pull))
    return Pull(decay, last.log_pull + change * (decay - last.decay) / (last.decay - before.decay))


def _step(trials: list[_Trial]) -> float:
    """From the last trial to where the last three, or two, put the root."""
    last = trials[-1]
    if len(trials) == 1:  # take the mean commute as 1 / decay, and go far enough to see a slope
        return math.copysign(np.clip(abs(last.excess), 1e-3, _LONGEST_STEP), last.excess)
    for chosen in (trials[-3:], trials[-2:]):
        if len({trial.excess for trial in chosen}) == len(chosen):
            step = sum(_lagrange(x, chosen) * (x.log_decay - last.log_decay) for x in chosen)
            if step * last.excess >= 0:
                return float(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
    return math.copysign(_LONGEST_STEP, last.excess)


def _lagrange(trial: _Trial, trials: list[_Trial]) -> float:
    """A trial's weight in the polynomial through them all, at an excess of zero."""
    others = (other.excess for other in trials if other is not trial)
    return math.prod(excess / (excess - trial.excess) for excess in others)


def _is_flat(before: _Trial, last: _Trial) -> bool:
    """Whether the mean commute has come to the observed one only as it ceased to respond."""
    change, step = abs(last.excess - before.excess), abs(last.log_decay - before.log_decay)
    return abs(last.excess) < 1e-7 and step > 1e-4 and change < _FLAT * step


def _no_estimate(mean_commute: float, *, too_short: bool) -> ValueError:
    if too_short:
        problem = "as short as these jobs and residents allow"
    else:
        problem = "no shorter than if distance did not matter"
    return ValueError(
        f"t cannot be estimated: the observed mean commute, {mean_commute:.6g}, is {problem}; "
        "check the flows and distances, or assume a value of t"
    )
