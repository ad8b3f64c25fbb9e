"""Arnoldi's method, and the linear solver and eigensolver that rest on it.

See Saad, *Iterative Methods for Sparse Linear Systems* (2003), chapter 6, and *Numerical Methods
for Large Eigenvalue Problems* (2011), chapter 6. SciPy has both, but its overhead for each step
exceeds the cost of a product on the small meshes that they serve here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.blas import dnrm2

from .checks import Array

Operator: TypeAlias = Callable[[Array], Array]

_MOST_STEPS = 400  # only ends a hopeless run: even many towns, each free to drift, need dozens
_RESERVED = 2**23  # entries set aside for a basis; a longer one grows by doubling


def _arnoldi(operator: Operator, start: Array, passes: int) -> Iterator[tuple[Array, Array]]:
    """After step k: k orthonormal rows V, and the Hessenberg matrix H of shape (k + 1, k).

    With one of Gram and Schmidt's ``passes``, V loses orthogonality as fast as GMRES converges.
    """
    basis = np.empty((min(_MOST_STEPS, 8 + _RESERVED // len(start)), len(start)))
    hessenberg = np.empty((1, 0))
    vector, norm = start, dnrm2(start)
    for k in range(1, _MOST_STEPS + 1):
        if not 0 < norm < np.inf:
            return
        if k > len(basis):
            basis = np.vstack([basis, np.empty_like(basis)])
        known = basis[:k]
        np.divide(vector, norm, out=known[-1])
        vector = operator(known[-1])
        earlier, hessenberg = hessenberg, np.zeros((k + 1, k))
        hessenberg[:k, :-1] = earlier
        for _ in range(passes):
            parts = known @ vector
            vector -= parts @ known
            hessenberg[:k, -1] += parts
        norm = hessenberg[k, -1] = dnrm2(vector)
        yield known, hessenberg


def gmres(operator: Operator, target: Array, rtol: float) -> Array | None:
    """Solve ``x - operator(x) = target`` to ``rtol`` of the target's norm, or return None.

    GMRES minimises |e₁ - H y|. What is left is the part of e₁ along the vector z that is orthogonal
    to all the columns of H. With z[0] = 1 that part is z / |z|², and each step adds one entry to z.
    """
    if not target.any():
        return target
    z = np.ones(_MOST_STEPS + 1)
    steps = _arnoldi(lambda x: x - operator(x), target, passes=1)
    for k, (basis, hessenberg) in enumerate(steps, start=1):
        z[k] = -(z[:k] @ hessenberg[:k, -1]) / max(hessenberg[k, -1], 1e-100)
        square = z[: k + 1] @ z[: k + 1]
        if square > rtol**-2:
            reached = -z[:k] / square
            reached[0] += 1
            return dnrm2(target) * np.linalg.solve(hessenberg[:k], reached) @ basis
    return None


class Ritz(NamedTuple):
    """An estimate of the eigenvalue of largest real part, after some of Arnoldi's steps."""

    value: float
    residual: float
    """The value is an eigenvalue of an operator that is no further than this from the true one."""
    parts: Array
    """Its vector, as a weight for each vector that the operator was given."""
    values: np.ndarray
    """All the estimates of eigenvalues."""
    norms: Array
    """What each new vector was divided by."""

    def combine(self, vectors: list[Array]) -> Array:
        """The sum of one vector for each step up to this one, weighted by ``parts``."""
        total = np.zeros_like(vectors[0])
        for part, vector in zip(self.parts, vectors, strict=False):
            total += part * vector
        return total

    def most_hidden(self, beyond: float) -> float:
        """The largest part of the start that an eigenvalue ``beyond`` the value can have.

        The newest vector is p(operator) times the start, where p(z) = Π (z - values) / Π norms.
        It has length 1, so the start's part along an eigenvalue z is at most 1 / |p(z)|. See van
        Dorsselaer, Hochstenbach and van der Vorst, SIAM J. Matrix Anal. Appl. 22 (2000).
        """
        gaps = np.abs(beyond - self.values)
        log_part = np.log(np.maximum(self.norms / gaps, 1e-300)).sum()
        return float(np.exp(min(log_part, 0)))


def rightmost(operator: Operator, start: Array) -> Iterator[Ritz]:
    """Ever better estimates of the eigenvalue of largest real part, one for each product."""
    for _, hessenberg in _arnoldi(operator, start, passes=2):
        norms = hessenberg.diagonal(-1)
        if not np.isfinite(norms[-1]):
            break
        values, vectors = np.linalg.eig(hessenberg[:-1])
        top = values.real.argmax()
        residual = float(norms[-1] * abs(vectors[-1, top]))
        yield Ritz(float(values[top].real), residual, vectors[:, top].real, values, norms)
