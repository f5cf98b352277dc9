"""From what the user asked for to a complete description of a run."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qocq.classical.bounds import derivative_bound
from qocq.errors import QocqError, TooLargeError
from qocq.optimize.landscape import Landscape, ParametricLandscape
from qocq.optimize.options import EXACT_ONLY, GRADIENTS, MEASURED, Optimiser
from qocq.optimize.sources import forecast_seconds
from qocq.planning.settings import Settings

# The longest forecast for one gradient at which a source is chosen without being asked for.
_PRACTICAL_SECONDS = 8.0
# ε as a share of the largest gradient possible, which follows the grid and the problem's units.
_EPSILON_SHARES = {"aer": 5e-2, "emulated": 5e-3, "noisy": 1e-3, "exact": 1e-5}
_ITERATIONS = {"aer": 60, "emulated": 200, "noisy": 2000, "exact": 2000}
_COARSE_NODES = 32


@dataclass(frozen=True)
class Recipe:
    """A run with nothing left open. `notes` explains the choices that were made for the user."""

    source: str
    method: str
    settings: Settings
    iterations: int
    learning_rate: float | None
    noise: float
    target: float | None
    notes: tuple[str, ...]

    @property
    def epsilon(self) -> float:
        return self.settings.epsilon


def make_recipe(
    landscape: Landscape,
    settings: Settings,
    source: str | None,
    optimiser: Optimiser,
    fit_epsilon: bool,
) -> Recipe:
    if source is not None and source not in GRADIENTS:
        raise QocqError(f"gradient must be one of {', '.join(GRADIENTS)}, not {source!r}.")
    largest = derivative_bound(landscape.problem, 1)
    fitted = dict.fromkeys(GRADIENTS, settings)
    if fit_epsilon and largest > 0:
        for name, share in _EPSILON_SHARES.items():
            fitted[name] = replace(settings, epsilon=float(f"{share * largest:.1e}"))
        # Aer keeps the epsilon of the other commands, unless the gradient could barely reach it.
        fitted["aer"] = min(settings, fitted["aer"], key=lambda choice: choice.epsilon)

    notes = []
    if source is None:
        source, reason = _choose_source(landscape, fitted, optimiser)
        notes.append(f"Chose {source} gradients: {reason}.")
    if fitted[source] is not settings:
        notes.append(
            f"Chose epsilon = {fitted[source].epsilon:g}, which is {_EPSILON_SHARES[source]:g} of "
            "the bound on this problem's gradient."
        )
    settings = fitted[source]
    if settings.overrides and source in MEASURED:
        notes.append(f"Overriding {', '.join(settings.overrides)} voids the accuracy guarantee.")
    elif settings.overrides:
        notes.append(f"No circuit is built, so {', '.join(settings.overrides)} had no effect.")

    method = optimiser.method or _choose_method(landscape, source, optimiser)
    _refuse_mismatch(landscape, source, method, optimiser)
    perturbed = source == "noisy" or (source in MEASURED and method == "ascent")
    # The paper's proof of ascent allows a perturbation of up to ε/√8.
    noise = settings.epsilon / 4 if perturbed else 0.0
    return Recipe(
        source=source,
        method=method,
        settings=settings,
        iterations=_ITERATIONS[source] if optimiser.iterations is None else optimiser.iterations,
        learning_rate=optimiser.learning_rate,
        noise=noise if optimiser.noise is None else optimiser.noise,
        target=optimiser.target,
        notes=tuple(notes),
    )


def _choose_source(
    landscape: Landscape, settings: dict[str, Settings], optimiser: Optimiser
) -> tuple[str, str]:
    if optimiser.method in EXACT_ONLY:
        return "exact", f"{optimiser.method} needs them"
    if optimiser.target is not None:
        return "noisy" if optimiser.noise else "exact", "a target needs classical gradients"
    reasons = {
        "aer": "the circuits are small enough to run",
        "emulated": "the circuits are too large to run on Aer in reasonable time",
    }
    pulse = landscape.pulse(landscape.start)
    for source, reason in reasons.items():
        try:
            seconds = forecast_seconds(source, landscape.problem, pulse, settings[source])
        except TooLargeError:
            continue
        if seconds <= _PRACTICAL_SECONDS:
            return source, reason
    reason = "the circuits are too large to run or to emulate in reasonable time"
    return "noisy" if optimiser.noise else "exact", reason


def _choose_method(landscape: Landscape, source: str, optimiser: Optimiser) -> str:
    if optimiser.learning_rate is not None or source == "noisy":
        return "ascent"
    if source == "exact":
        return "lbfgs"
    return "ascent" if landscape.problem.basis.nodes <= _COARSE_NODES else "accelerated"


def _refuse_mismatch(landscape: Landscape, source: str, method: str, optimiser: Optimiser) -> None:
    if method in EXACT_ONLY and source != "exact":
        raise QocqError(
            f"{method} needs exact gradients. With {source} ones, use ascent or accelerated."
        )
    if optimiser.noise and source == "exact":
        raise QocqError("Exact gradients have no noise. Choose noisy gradients, or drop the noise.")
    if optimiser.target is not None and source in MEASURED:
        raise QocqError(
            f"A target would let the classical expectation steer a run on {source} gradients. "
            "Drop the target, or use exact or noisy gradients."
        )
    if method == "monotonic" and isinstance(landscape, ParametricLandscape):
        raise QocqError("The monotonic iteration moves node values. Use lbfgs for parameters.")
    if method == "monotonic" and landscape.problem.penalty == 0:
        raise QocqError(
            "The monotonic iteration divides by the penalty, which is 0. Set one, or use lbfgs."
        )
