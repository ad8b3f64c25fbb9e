"""The default solver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..clearing import cold_start
from ..equilibrium import Equilibrium, assemble
from ..markets import Markets, State
from ..model import Model
from .base import Run, Solver
from .descent import descend
from .starts import Start


@dataclass(frozen=True, kw_only=True)
class AutoSolver(Solver):
    """The default method."""

    _default_tol: ClassVar[float] = 1e-8
    _default_max_iter: ClassVar[int] = 1000

    def _solve(self, model: Model, start: Start, run: Run) -> Equilibrium:
        markets = Markets(model)
        field = markets.benefit(start.firms)
        state = (
            cold_start(markets, field)
            if start.prices is None
            else State(markets, field, start.prices)
        )
        point, amplification = descend(state, run)
        result = assemble(
            markets,
            point.state.firms,
            point.state.prices,
            run.history(),
            converged=amplification is not None,
            amplification=amplification,
        )
        return run.require(result, "auto", "raise max_iter")
