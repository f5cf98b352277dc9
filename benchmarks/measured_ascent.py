"""Optimise with gradients from Aer and from the emulator, beside exact ones."""

import time

import qocq

RUNS = [
    ("two_level", "aer", qocq.Settings(epsilon=0.05)),
    ("paper_example", "emulated", None),
    ("two_level_fine", "emulated", None),
]


def main():
    for name, gradient, settings in RUNS:
        problem = qocq.load_problem(name)
        began = time.perf_counter()
        result = qocq.solve(problem, settings, gradient=gradient, seed=1)
        print(
            f"{name}, {gradient}, {result.method}, epsilon {result.epsilon:g}: "
            f"J = {result.objective:.6f} after {result.spent.gradients} gradients and "
            f"{time.perf_counter() - began:.0f} s, {result.queries['probability']:.2g} probability "
            f"queries; exact gradients reach {qocq.solve(problem, gradient='exact').objective:.6f}"
        )


if __name__ == "__main__":
    main()
