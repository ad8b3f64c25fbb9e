"""Solving over a grid of parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

from .._support import checks as check
from .._support.machine import one_thread
from .._support.progress import bar
from .._support.warn import warn
from ..equilibrium import Equilibrium
from ..files.paths import FilePath
from ..model import Model
from ..solvers import solve
from .centres import count_centres
from .searching import search
from .store import Store
from .tasks import check_executor, run_all

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "potential": float,
    "amplification": float,
    "centres": "Int64",
    "mean_commute": float,
    "equilibrium": object,
    "error": object,
}


def sweep(
    model: Model,
    over: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    store: FilePath | None = None,
    starts: int = 1,
    seed: int = 0,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Solve at every combination of some parameters, and return a table with a row for each.

    Parameters
    ----------
    model : Model
        It gives the parameters that do not vary.
    over : dict
        Values for arguments of :class:`Model`. ``"theta"`` sets ``theta_h`` and ``theta_f`` both.
    executor : concurrent.futures.Executor, optional
        Where to solve: a process pool, or Dask's ``client.get_executor()``. Each point keeps to
        one thread.
    store : folder, optional
        Each result is saved here as it arrives, under a digest of its whole problem. The same
        call, or any that shares points with it, then solves only what is missing or had failed.
    starts, seed : int
        With one start each point is solved from the uniform city. With more, it is the best found
        by :func:`search` with these arguments.
    progress : bool, optional
        Show a progress bar. By default only long sweeps do, in a terminal or a live notebook.

    Returns
    -------
    pandas.DataFrame
        The parameters, with the last varying fastest, and then ``potential``, ``amplification``,
        ``centres`` (see :func:`count_centres`), ``mean_commute``, ``equilibrium`` and ``error``.
        A point that failed has its message in ``error`` and empty cells otherwise, and the sweep
        warns of it. Elsewhere ``error`` is None.

    Examples
    --------
    >>> model = foa.Model(foa.Line(100, length=150), t=0.05, tau=0.1)
    >>> table = foa.sweep(model, {"tau": [0.05, 0.15]})
    >>> table.centres.tolist(), table.equilibrium[1].model.tau
    ([1, 2], 0.15)
    """
    import pandas as pd

    check.instance("model", model, Model)
    check_executor(executor)
    starts, seed = check.count("starts", starts), check.count("seed", seed, least=0)
    points = _points(model, over)
    saved = None if store is None else Store(store, starts, seed)
    rows: dict[int, dict[str, Any]] = {}
    models: dict[int, Model] = {}
    with bar(progress, "sweeping", len(points)) as meter, one_thread():
        for k, point in enumerate(points):
            try:
                models[k] = _model_at(model, point)
            except (ValueError, TypeError) as error:
                rows[k] = _row(error)
                meter.update()
                continue
            if saved and (known := saved.get(models[k])):
                rows[k] = _row(replace(known, model=models[k]))
                meter.update()
        tasks = {k: partial(_best, m, starts, seed) for k, m in models.items() if k not in rows}
        for k, outcome in run_all(tasks, executor, meter):
            if isinstance(outcome, Equilibrium):
                outcome = replace(outcome, model=models[k])  # not a worker's copy of it
                if saved:
                    saved.put(outcome)
            rows[k] = _row(outcome)
    table = pd.DataFrame(points)
    for name, kind in _COLUMNS.items():
        table[name] = pd.Series([rows[k].get(name) for k in range(len(points))], dtype=kind)
    errors = table.error.dropna()
    if not errors.empty:
        failed = f"{len(errors)} of {len(table)} points failed"
        warn(f"{failed}; see the column 'error'. The first: {errors.iloc[0]}")
    return table


def _points(model: Model, over: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    check.instance("over", over, Mapping, "a dictionary such as {'t': [0.1, 0.2]}")
    names, axes = ["city", "theta", *model.arguments], []
    for name, values in over.items():
        if name not in names:
            raise ValueError(f"over has {name!r}, which is no parameter; choose from {names}")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"over[{name!r}] must be a list of values, not {values!r}")
        axes.append(list(values))
    if "theta" in over and over.keys() & {"theta_h", "theta_f"}:
        raise ValueError("over has 'theta', which sets theta_h and theta_f; leave those out")
    if not (axes and all(axes)):
        raise ValueError("over needs at least one parameter, and at least one value for each")
    return [dict(zip(over, values, strict=True)) for values in product(*axes)]


def _model_at(model: Model, point: dict[str, Any]) -> Model:
    changes = dict(point)
    if "theta" in changes:
        changes["theta_h"] = changes["theta_f"] = changes.pop("theta")
    return model.replace(**changes)


def _best(model: Model, starts: int, seed: int) -> Equilibrium:
    if starts == 1:
        best = solve(model, progress=False)
    else:
        best = search(model, starts=starts, seed=seed, progress=False)[0]
    return replace(best, known_amplification=best.amplification)  # here, on the worker


def _row(outcome: Equilibrium | BaseException) -> dict[str, Any]:
    if isinstance(outcome, BaseException):
        return {"error": f"{type(outcome).__name__}: {outcome}"}
    return {
        "potential": outcome.potential,
        "amplification": outcome.amplification,
        "centres": count_centres(outcome),
        "mean_commute": outcome.mean_commute,
        "equilibrium": outcome,
    }
