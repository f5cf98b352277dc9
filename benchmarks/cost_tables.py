"""The tables of docs/costs.md: the bundled problems, the plans, and fitted exponents."""

from dataclasses import replace

import numpy as np

import qocq
from qocq.examples import example_names
from qocq.problem.basis import default_intervals

DYSON = qocq.Settings(epsilon=0.01, evolution="dyson")


def row(*cells):
    texts = (
        f"{c:.1e}".replace("e+0", "e").replace("e+", "e")
        if isinstance(c, int) and c >= 10**5
        else c
        for c in cells
    )
    print("|", " | ".join(map(str, texts)), "|", flush=True)


def bundled():
    for name in example_names():
        report = qocq.Plan(qocq.load_problem(name), settings=qocq.Settings(epsilon=0.01)).count()
        total, parameters = report["total"], report["parameters"]
        costs = total["queries"]["probability"], total["toffoli"], total["rotations"]
        t_gates = total["t_synthesised"], report["optimisation"]["t_synthesised"]
        row(
            f"`{name}`",
            parameters["nodes"],
            parameters["evolution"],
            report["qubits"],
            *costs,
            *t_gates,
        )


def plans():
    for plan in ("textbook", "proven", "calibrated"):
        settings = qocq.Settings(epsilon=0.02, failure=0.3333, plan=plan)
        report = qocq.Plan(qocq.load_problem("two_level_64"), settings=settings).count()
        parameters = report["parameters"]
        calls = report["total"]["queries"]["probability"]
        row(
            plan,
            parameters["difference_order"],
            f"{parameters['radius']:.2g}",
            report["repeats"],
            f"{calls:,}",
        )


def ising_exponents():
    ising = qocq.load_problem("ising_50")
    points = [(t, e) for t in (2.5, 5.0, 10.0, 20.0) for e in (0.04, 0.01, 0.0025)]
    # The paper's own N, which qocq would otherwise refine at the shortest durations.
    problems = [replace(ising, duration=t, intervals=default_intervals(t, e)) for t, e in points]
    reports = [
        qocq.Plan(problem, settings=replace(DYSON, epsilon=e)).count()
        for problem, (_, e) in zip(problems, points, strict=True)
    ]
    quantities = {
        "nodes": lambda r: r["parameters"]["nodes"],
        "probability calls, one gradient": lambda r: r["total"]["queries"]["probability"],
        "drift queries, one probability call": lambda r: (
            r["queries"]["drift"] / r["queries"]["probability"]
        ),
        "drift queries, one gradient": lambda r: r["total"]["queries"]["drift"],
        "L": lambda r: r["optimisation"]["lipschitz"],
        "iterations ÷ L": lambda r: (
            r["optimisation"]["iterations"] / r["optimisation"]["lipschitz"]
        ),
        "drift queries ÷ L, optimisation": lambda r: (
            r["optimisation"]["queries"]["drift"] / r["optimisation"]["lipschitz"]
        ),
        "T gates ÷ L, optimisation": lambda r: (
            r["optimisation"]["t_synthesised"] / r["optimisation"]["lipschitz"]
        ),
    }
    design = np.log([(np.e, *point) for point in points])
    for name, quantity in quantities.items():
        powers = np.linalg.lstsq(design, np.log([float(quantity(r)) for r in reports]))[0]
        row(name, *(f"{power:.2f}" for power in powers[1:]))


def dyson_queries(guess, duration, epsilon=1e-3):
    problem = qocq.Problem({"Z": 0.01}, [qocq.Control({"X": 1.0}, guess)], {"Z": 1.0}, 0, duration)
    plan = qocq.Plan(problem, "evolution", replace(DYSON, epsilon=epsilon))
    return plan.count()["queries"]["control"]


def dyson_scaling():
    flat, spike = np.full(101, 2.0), 200.0 * (np.arange(101) == 50)
    row(
        "area 20: flat, and a spike 100 times as tall",
        dyson_queries(flat, 10),
        dyson_queries(spike, 10),
    )
    durations, epsilons = [10, 30, 100, 300, 1000], 10.0 ** -np.arange(2, 13)
    by_time = np.log([dyson_queries(flat, duration) for duration in durations])
    by_digits = np.log([dyson_queries(flat, 10, epsilon) for epsilon in epsilons])
    row("power of T", f"{np.polyfit(np.log(durations), by_time, 1)[0]:.2f}")
    row("power of log(1/ε)", f"{np.polyfit(np.log(-np.log(epsilons)), by_digits, 1)[0]:.2f}")


def orderings_and_access():
    for options in ({}, {"ordering": "sort"}, {"access": "sparse"}, {"evolution": "product"}):
        report = qocq.Plan(
            qocq.load_problem("ising_50"), settings=replace(DYSON, **options)
        ).count()
        total = report["total"]
        row(
            options,
            report["qubits"],
            total["queries"]["drift"],
            total["toffoli"],
            total["t_synthesised"],
        )


def smooth_bases():
    """The grids are the smallest that smooth_nodes.py finds for an accuracy of 1e-6."""
    for order, intervals in ((1, 1427), (2, 31), (4, 4)):
        problem = replace(qocq.load_problem("smooth"), order=order, intervals=intervals)
        report = qocq.Plan(problem, settings=qocq.Settings(epsilon=0.01)).count()
        total = report["total"]
        row(
            order,
            problem.basis.nodes,
            report["qubits"],
            total["queries"]["probability"],
            total["t_synthesised"],
        )


def alternatives():
    for name, epsilon in (("two_level_64", 0.02), ("ising_50", 0.01)):
        plan = qocq.Plan(qocq.load_problem(name), settings=qocq.Settings(epsilon=epsilon))
        result = plan.compare()
        for method, costs in result["methods"].items():
            counts = (costs.get(key, "") for key in ("probability_calls", "t_synthesised"))
            row(name, method, *counts, f"{costs['seconds']:.1e} s")
        for axis in ("intervals", "epsilon"):
            row(axis, {k: v for k, v in result["crossover"][axis].items() if k != "scan"})
        row("qubits", result["crossover"]["qubits"])


if __name__ == "__main__":
    for table in (
        bundled,
        plans,
        ising_exponents,
        dyson_scaling,
        orderings_and_access,
        smooth_bases,
        alternatives,
    ):
        print(f"\n{table.__name__}")
        table()
