"""How often a hundred separately seeded Aer gradients of the demo miss epsilon."""

import numpy as np

import qocq


def main():
    problem, settings = qocq.load_problem("demo"), qocq.Settings(epsilon=0.05, failure=0.05)
    runs = (qocq.Plan(problem, settings=settings, seed=seed).simulate() for seed in range(100))
    errors = np.array([run["error_against_classical"] for run in runs])
    print(
        f"{(errors > settings.epsilon).sum()} of 100 miss; the largest error is {errors.max():.3f}"
    )


if __name__ == "__main__":
    main()
