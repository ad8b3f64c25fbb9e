"""A fit in words: what was estimated, what was assumed and on whose word, and how well it fits."""

from __future__ import annotations

from textwrap import wrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ..words import NOBODY, amount, leaders, time_is_valued
from .assumptions import published

if TYPE_CHECKING:
    from .calibration import Calibration

_WIDTH = 78  # of the text on the right


def fit_report(fit: Calibration, minutes: float | None = None) -> str:
    """A heading on the left, and its lines on the right. ``minutes`` are an appraisal's."""
    eq, model = fit.equilibrium, fit.model
    sections = {"city": [f"{model.city.size:,} zones, {model.N:,.9g} workers"]}
    if fit.rescaled != 1:
        change = amount(model.N - model.N / fit.rescaled, sign="+")
        sections["rescaled"] = [f"jobs by {fit.rescaled:.6g} ({change}), to match the residents"]
    hubs = leaders(model.city, eq.workers - eq.residents, NOBODY * model.N)
    sections["job hubs"] = [f"most net in-commuting: {hubs or 'none'}"]
    sections["land"] = ["jobs / L + residents"]
    sections["estimated"] = _estimated(fit)
    sections |= _assumed(fit)
    if model.anchor:
        sections["time"] = wrap(time_is_valued(model, minutes), _WIDTH)
    sections["fit"] = _quality(fit)
    verdict = "stable" if eq.stable else "UNSTABLE"
    sections["stability"] = [f"amplification {eq.amplification:.3g}, {verdict}"]

    lines = []
    for heading, (first, *others) in sections.items():
        lines.append(f"{heading:<10} {first}")
        lines += [f"{'':<10} {text}" for text in others]
    return "\n".join(lines)


def _estimated(fit: Calibration) -> list[str]:
    by_zone = "productivity and amenity" if "rent" in fit.correlations else "productivity"
    t, error = fit.model.t, fit.standard_error
    if error is None:
        return [by_zone]
    shown = f"{error:.2g}" if error > 1e-8 * t else "0"
    return [
        f"t = {t:.6g} (standard error {shown})",
        f"decay = theta_h t = {fit.decay:.6g}",
        by_zone,
    ]


def _assumed(fit: Calibration) -> dict[str, list[str]]:
    model = fit.model
    stated = [_stated(name, value) for name, value in fit.assumptions.items()]
    if model.anchor is None:
        return {"assumed": [", ".join(stated)]}
    caveat = "(those models are in logarithms, so this one matches at the mean only)"
    implied = ["tau", "agglomeration"]
    if fit.standard_error is None:
        implied.insert(0, "t")
    rent = fit.equilibrium.rent
    rents = f"from {amount(np.nanmin(rent))} to {amount(np.nanmax(rent))}"
    if "rent" not in fit.correlations:
        rents += "; not observed, and kept above zero by a convention"
    return {
        "assumed": [*stated, caveat],
        "implied": [", ".join(f"{name} = {getattr(model, name):.6g}" for name in implied)],
        "rents": [rents],
    }


def _stated(name: str, value: Any) -> str:
    if np.ndim(value):
        return f"{name} = {np.min(value):g} to {np.max(value):g}, by zone"
    text, source = f"{name} = {value:.9g}", published(name, value)
    return f"{text:<18} {source}" if source else text


def _quality(fit: Calibration) -> list[str]:
    commute = f"mean commute {fit.equilibrium.mean_commute:.6g}"
    if fit.common_part is not None:
        commute += f" (observed {fit.observed_mean_commute:.6g}), "
        commute += f"common part of commuters {fit.common_part:.3f}"
    lines = [commute]
    for name, value in fit.correlations.items():
        score = "undefined, as one is flat" if value is None else f"{value:.2f}"
        use = "the observed are used from here on" if name == "rent" else "a test only"
        lines.append(f"correlation of predicted and observed {name}s {score}; {use}")
    return lines
