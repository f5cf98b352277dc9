"""Whether a pulse is a maximum, judged by the classical reference."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qocq.classical import bounds, reference
from qocq.optimize.landscape import Landscape

_LANCZOS_STEPS = 24
# √(ρε) rests on a loose ρ and can exceed every curvature, so even a minimum may pass it. Upward
# curvature beyond this share of the Hessian's norm therefore marks a saddle too, and so does any
# that lets a straight step gain this share of the observable's spread.
_SADDLE_SHARE = 0.1
_SADDLE_GAIN = 2e-3


@dataclass(frozen=True)
class Verdict:
    """The paper's two conditions, from the classical reference, on the variables free of bounds.

    `first_order` is `gradient_norm` < ε. `gradient_l2` is the norm of the functional derivative,
    which does not shrink as the grid is refined. `curvature` estimates the Hessian's largest
    eigenvalue, and `second_order` is `curvature` ≤ `curvature_limit` = √(ρε). `kind` is "maximum",
    "slope", "saddle" (a minimum included) or "plateau". On a slope the curvature is not computed.
    """

    kind: str
    first_order: bool
    second_order: bool | None
    gradient_norm: float
    gradient_l2: float
    curvature: float | None
    curvature_limit: float


def judge(landscape: Landscape, point: np.ndarray, epsilon: float) -> tuple[Verdict, np.ndarray]:
    """The verdict, and the unit direction that slopes or else curves upward most."""
    problem, gradient = landscape.problem, landscape.exact_gradient(point)
    free = landscape.free(point, gradient)
    norm = landscape.steepness(point, gradient)
    l2 = math.sqrt(np.sum((gradient**2 / landscape.weights)[free]))
    limit = math.sqrt(bounds.derivative_bound(problem, 3) * landscape.stretch**3 * epsilon)
    if norm >= epsilon:
        return Verdict("slope", False, None, norm, l2, None, limit), free * gradient / norm
    curvature, hessian_norm, direction = _extreme_curvature(landscape, point, free)
    resolution = 1e-7 * landscape.lipschitz
    headroom = problem.observable.spectrum_bounds[1] - landscape.evaluate(point).expectation
    second_order = curvature <= max(limit, resolution)
    if curvature > resolution and (
        not second_order
        or curvature > _SADDLE_SHARE * hessian_norm
        or landscape.best_along(point, direction, _SADDLE_GAIN) is not None
    ):
        kind = "saddle"
    elif free.any() and hessian_norm <= resolution and headroom > 1e-6 * landscape.height:
        kind = "plateau"
    else:
        kind = "maximum"
    return Verdict(kind, True, second_order, norm, l2, curvature, limit), direction


def _extreme_curvature(
    landscape: Landscape, point: np.ndarray, free: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """The Hessian's top eigenvalue, its norm and its top eigenvector, by Lanczos's method."""
    if not free.any():
        return 0.0, 0.0, np.zeros(len(point))

    def gradient(at: np.ndarray) -> np.ndarray:
        exact = reference.evaluate(
            landscape.problem, landscape.pulse(at), landscape.tolerance / 100
        )
        return free * landscape.pull_back(at, exact.gradient)

    step, here = 1e-4 * landscape.radian, gradient(point)
    # A fixed seed keeps the verdict a function of the pulse alone.
    vector = free * np.random.default_rng(0).normal(size=len(point))
    vectors, products = np.empty((2, 0, len(point)))
    for count in range(1, min(_LANCZOS_STEPS, int(free.sum())) + 1):
        vector /= np.linalg.norm(vector)
        product = (gradient(point + step * vector) - here) / step
        vectors, products = np.vstack([vectors, vector]), np.vstack([products, product])
        values, mixtures = np.linalg.eigh((vectors @ products.T + products @ vectors.T) / 2)
        norm = float(abs(values).max())
        vector = product - vectors.T @ (vectors @ product)
        vector -= vectors.T @ (vectors @ vector)
        remainder = float(np.linalg.norm(vector))
        # The top Ritz vector's residual is small from the outset when the Hessian has low rank,
        # so wait until the whole Krylov space has nearly closed.
        if remainder <= (1e-3 if count > 3 else 1e-8) * norm:
            break
    return float(values[-1]), norm, mixtures[:, -1] @ vectors
