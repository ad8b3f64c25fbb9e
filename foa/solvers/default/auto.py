"""The default solver: the safe descent on a coarse mesh, refined to the city's own.

Solving each mesh from the last is nested iteration; see Hackbusch, *Multi-Grid Methods and
Applications* (1985), chapter 5.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

from ..._support.machine import require_memory
from ...cities import Lattice
from ...equilibrium import Equilibrium, read_off
from ...errors import TooLargeError
from ...kernels.shelf import keeping_kernels
from ...markets.base import Markets
from ...markets.clearing import clear, cold_start
from ...markets.rounds import next_outlook
from ...markets.state import State
from ...model import Model
from ..base import Run, Solver, Start
from .certificate import FEW_SITES, NOT_JUDGED, Verdict, judge
from .correctors import Corrector, FromHistory, TwoGrid
from .descent import Outcome, descend
from .fast_loop import Guess, extrapolate, refine
from .meshes import Shape, Transfer, coarsen, coarser_shapes, ladder

_CLEARLY_STABLE = 0.9  # below this on one coarse mesh, the next is not worth checking
# A coarse mesh's tolerance, times its sites: well below its own error, which falls as they grow.
_FIRST_TOL, _COARSE_TOL = 0.5, 0.1
_COARSER = 1.6  # a Jacobian on a mesh nearer the city's own than this ratio would save nothing
_LARGEST_EXPONENT = 2e6  # beyond it, rounding in a logit's exponent nears the default tolerance
_DESCENT_BYTES_PER_SITE = 900  # the vectors of two nested conjugate gradients and three points


@dataclass(frozen=True, kw_only=True)
class AutoSolver(Solver):
    """The default method: Newton's method on the potential, with no step size to tune.

    It stops on conditions (7)-(12) themselves, and only at a local minimum. Fine grids and lines
    are first solved on coarser meshes, whose iterations appear in neither ``history`` nor
    ``max_iter``, though their time does.

    Parameters
    ----------
    record : bool
        Keep the potential and the firms, shape (iterations, K), in the result's ``history``.

    Examples
    --------
    >>> model = foa.Model(foa.Line(50, length=20), t=0.1, tau=0.5)
    >>> path = foa.solve(model, method=foa.AutoSolver(record=True)).history.potential
    >>> bool(path[-1] < path[0])
    True
    """

    default_tol: ClassVar[float] = 1e-8
    default_max_iter: ClassVar[int] = 1000

    def admit(self, model: Model) -> None:
        super().admit(model)
        if isinstance(model.city, Lattice):
            model.city.require_sharp(model.commute.rate, unless_fft_may_do=True)

    def run(self, model: Model, start: Start, run: Run) -> Equilibrium:
        shapes = coarser_shapes(model)
        with keeping_kernels(cities=1):  # in case the fast loop hands over to the descent
            nearby = _near_start(model, start, shapes, run) if start.given else None
            found, verdict = nearby or _coarse_to_fine(model, start, shapes, run)
        result = read_off(found.state, found.firms, run.history(), converged=verdict.stable)
        if verdict.mode:
            result = replace(result, known_amplification=verdict.mode.amplification)
        else:
            result = replace(result, known_stable=verdict.stable)
        if (error := result.history.error[-1]) <= run.tol:
            remedy = "it is at a saddle, not a minimum; raise max_iter or try another start"
        elif run.spent:
            remedy = "raise max_iter"
        elif error < 1e-5:
            remedy = "rounding allows no better; raise tol"
        else:
            remedy = "it has stalled; try another start, or lower theta or agglomeration"
        return run.require(result, "auto", remedy)


def _near_start(model: Model, start: Start, shapes: list[Shape], run: Run) -> Outcome | None:
    """The stable equilibrium next to the caller's own start, if the fast loop finds one."""
    markets = Markets(model)
    corrector: Corrector
    if shapes:
        corrector = TwoGrid(markets, shapes, run.tol)
    elif isinstance(model.city, Lattice):  # too small for the loop to pay
        return None
    else:
        corrector = FromHistory(markets)
    try:
        found = refine(markets, _guess(markets, start, shapes), corrector, run, near=start.firms)
    except TooLargeError:  # the start's prices may need a kernel that the answer's do not
        return None
    if found is None:
        return None
    # To solve an equilibrium again is how a user asks for the amplification on its own mesh.
    verdict = judge(found, [] if start.again else shapes, run)
    return Outcome(found, verdict) if verdict.stable else None


def _guess(markets: Markets, start: Start, shapes: list[Shape]) -> Guess:
    """The outlook at the start's prices, or else at prices that clear the markets around it."""
    model = markets.model
    if start.prices is not None:
        state = State(markets, markets.benefit(start.firms), start.prices)
    elif shapes:
        coarse = coarsen(model, shapes[1] if len(shapes) > 1 else shapes[0])
        state = clear(_first_state(Markets(coarse), model, start), 1e-4)
        return extrapolate([state], model.city)
    else:
        state = clear(_first_state(markets, model, start), 1e-2)
    return Guess(next_outlook(state), state.prices.copy())


def _coarse_to_fine(model: Model, start: Start, shapes: list[Shape], run: Run) -> Outcome:
    """Nested iteration: descend on the coarsest mesh, refine, and descend again if that fails."""
    meshes = ladder(model, shapes)
    if start.given and shapes:  # its detail needs a finer mesh than a city's broad shape does
        cheap = sum(mesh.city.size <= FEW_SITES for mesh in meshes)
        finest_cheap = max(cheap - 1, 1)  # but never the coarsest
        meshes = meshes[finest_cheap:]
    trail: list[State] = []  # the last two meshes' answers, while they show one city
    verdict = NOT_JUDGED
    for mesh in meshes:
        markets = Markets(mesh, kernels=trail[-1].markets.kernels if trail else None)
        K, found = mesh.city.size, None
        coarse_tol = (_COARSE_TOL if trail else _FIRST_TOL) / K
        leg = run if mesh is model else run.aside(coarse_tol)
        below = [shape for shape in shapes if _COARSER * max(shape) <= max(mesh.city.shape)]
        if trail:
            with suppress(TooLargeError):
                corrector = TwoGrid(markets, below or shapes[:1], leg.tol)
                found = refine(markets, extrapolate(trail, mesh.city), corrector, leg)
        if found:
            if mesh is model or not _clearly_stable(verdict):
                verdict = judge(found, below, leg)
            if verdict.stable:
                trail = [trail[-1], found.state]
                continue
        require_memory(
            _DESCENT_BYTES_PER_SITE * K, f"the descent on {K:,} sites", "use a coarser mesh"
        )
        if found:
            state = found.state
        elif trail:
            up = Transfer(trail[-1].markets.model.city.shape, mesh.city).up
            state = cold_start(markets, up(trail[-1].field))
        else:
            state = _first_state(markets, model, start)
        found, verdict = descend(state, below, leg)
        trail = [found.state]
    assert found
    return Outcome(found, verdict)


def _clearly_stable(verdict: Verdict) -> bool:
    return verdict.amplification is not None and verdict.amplification <= _CLEARLY_STABLE


def _first_state(markets: Markets, model: Model, start: Start) -> State:
    """Prices for the start's field, on the model's own mesh or a coarser one."""
    city, firms, prices = markets.model.city, start.firms, start.prices
    if city is not model.city:
        firms, prices = Transfer(city.shape, model.city, flat=True).gather(firms), None
    field = markets.benefit(firms)
    if (exponent := max(model.theta_f, model.theta_h) * field.max()) > _LARGEST_EXPONENT:
        raise ValueError(
            f"firms gain up to {field.max():.2g} from each other, and theta times that, "
            f"{exponent:.1g}, is too large for choices to be computed accurately; agglomeration "
            f"is per firm, so with M = {model.M:.3g} lower it to about {50 / model.M:.1g}, or "
            "measure land in a larger unit"
        )
    return cold_start(markets, field, prices)
