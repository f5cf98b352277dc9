"""Every stage's file, read back by Qiskit's parser and simulated, does what the manual says."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from support.qasm_counter import count_file, reported
from support.readers import flattened, leaves_of, parse
from support.systems import (
    expectation,
    gradient,
    moved_pulse,
    padded,
    propagate,
    qubit_problem,
    qutrit_problem,
)

import qocq

VERSIONS = ["qasm2", "qasm3"]
SIGNED = np.array([[0, 1j, 0], [-1j, -1, 1], [0, 1, 0]])


@pytest.fixture(params=VERSIONS)
def version(request):
    return request.param


@pytest.fixture
def export(tmp_path):
    def write(problem, stage, version, **settings):
        path = tmp_path / "stage.qasm"
        report = qocq.Plan(problem, stage, qocq.Settings(**settings)).export(path, version)
        circuit = parse(path.read_text())
        assert Counter(operation.name for operation, _ in leaves_of(circuit)) == report["gates"]
        assert count_file(path) == reported(report)
        return circuit, report

    return write


def spans(circuit):
    return {r.name: [circuit.find_bit(qubit).index for qubit in r] for r in circuit.qregs}


def run(circuit, hadamards=(), **values):
    start = QuantumCircuit(circuit.num_qubits)
    for name, value in values.items():
        for bit, qubit in enumerate(spans(circuit)[name]):
            if value >> bit & 1:
                start.x(qubit)
    for qubit in hadamards:
        start.h(qubit)
    start.compose(flattened(circuit), inplace=True)
    start.save_statevector()
    return np.asarray(AerSimulator(max_parallel_threads=1).run(start).result().get_statevector())


def registers_after(circuit, **values):
    (index,) = np.flatnonzero(abs(run(circuit, **values)) > 1e-9)
    return {name: index >> q[0] & 2 ** len(q) - 1 for name, q in spans(circuit).items()}


def distance(found, wanted, version):
    """OpenQASM 2 has no global phase."""
    overlap = np.vdot(wanted, found[: len(wanted)])
    return np.sqrt(abs(2 - 2 * (overlap.real if version == "qasm3" else abs(overlap))))


def with_observable(matrix):
    return qocq.Problem(matrix, [matrix], matrix, 0, 1.0, intervals=1)


def test_the_two_oracles_give_back_the_matrix(export, version):
    location, report = export(with_observable(SIGNED), "location-oracle", version)
    entry, entry_report = export(with_observable(SIGNED), "entry-oracle", version)
    found = np.zeros((4, 4), dtype=complex)
    for row, slot in np.ndindex(4, report["parameters"]["slots"]):
        place = registers_after(location, system=row, slot=slot)
        words = registers_after(entry, system=row, slot=slot)
        assert place.get("work", 0) == words.get("work", 0) == 0
        for part, unit in (("real", 1), ("imaginary", 1j)):
            word, bits = words[part], len(spans(entry)[part])
            fraction = 1 - (word // 2 + word % 2) * 2.0 ** (2 - bits)
            if not place.get("outside"):
                found[row, place["system"]] += unit * fraction * entry_report["decode"][part][slot]
    assert np.allclose(found, padded(SIGNED))


@pytest.mark.parametrize("access", ["sparse", "lcu"])
def test_block_encoding(export, version, access):
    circuit, report = export(with_observable(SIGNED), "block-encoding", version, access=access)
    found = np.array([run(circuit, system=k)[:4] for k in range(4)]).T * report["subnormalisation"]
    phase = found[1, 2] if version == "qasm2" else 1
    assert np.allclose(found, phase * padded(SIGNED))


def test_product_evolution(export, version):
    circuit, _ = export(qutrit_problem(), "evolution", version, epsilon=0.01, evolution="product")
    assert distance(run(circuit), propagate(qutrit_problem()), version) <= 0.01


def test_a_control_that_only_adds_a_phase(export, version):
    problem = qocq.Problem({"X": 0.3}, [qocq.Control({"I": 1.0}, [0.2, 0.9])], {"Z": 1.0}, 0, 1.0)
    circuit, _ = export(problem, "evolution", version, evolution="product")
    assert distance(run(circuit), propagate(problem), version) <= 1e-6


def test_dyson_evolution(export):
    problem = qubit_problem((0.3, -0.5), 0.3)
    circuit, report = export(problem, "evolution", "qasm2", evolution="dyson", access="sparse")
    assert report["parameters"]["dyson_order"] > 1 and report["guarantee"] == "proven"
    assert distance(run(circuit), propagate(problem), "qasm2") <= 0.05


def test_probability(export, version):
    problem = qubit_problem(observable={"I": 2.0, "X": 0.5, "Y": 1.0})
    circuit, report = export(problem, "probability", version, epsilon=0.01)
    ((flag,), state), decode = (spans(circuit)["flag"], run(circuit)), report["decode"]
    probability = sum(abs(state[np.arange(len(state)) >> flag & 1 == 1]) ** 2)
    assert not circuit.cregs
    assert decode["offset"] + decode["scale"] * probability == pytest.approx(
        expectation(problem), abs=0.01
    )


def test_phase(export, version):
    problem = qubit_problem((0.3, -0.5), 0.5, observable={"I": 0.7, "Y": 1.0})
    circuit, report = export(problem, "phase", version, epsilon=0.2, block=1, evolution="product")
    nodes, bits, radius = (report["decode"][key] for key in ("nodes", "bits", "radius"))
    pulses = [moved_pulse(problem, nodes, bits, radius, k) for k in range(2**bits)]
    wanted = np.exp(1j * np.array([expectation(problem, pulse) for pulse in pulses])) / 2 ** (
        bits / 2
    )
    assert distance(run(circuit, spans(circuit)["pulse"]), wanted, version) <= 0.2


def test_gradient(export):
    problem = qubit_problem((0.3, -0.1), 0.6)
    circuit, report = export(problem, "gradient", "qasm2", epsilon=0.25)
    assert report["guarantee"] == "proven" and [r.name for r in circuit.cregs] == ["g0", "g1"]
    measured = flattened(circuit)
    measured.add_register(*circuit.cregs)
    for item in circuit.get_instructions("measure"):
        measured.append(item)
    simulator = AerSimulator(max_parallel_threads=1, seed_simulator=0)
    shots = simulator.run(measured, shots=report["repeats"], memory=True).result().get_memory()
    medians = np.median(
        [[int(word, 2) for word in reversed(shot.split())] for shot in shots], axis=0
    )
    estimate = report["decode"]["offset"] + report["decode"]["scale"] * medians
    assert np.linalg.norm(estimate - gradient(problem)) <= 0.25 < np.linalg.norm(estimate) / 2


@pytest.mark.parametrize("stage", ["evolution", "probability"])
def test_clifford_and_t_stays_within_epsilon(export, version, stage):
    problem = qubit_problem((0.3, -0.5), 0.5, initial=[0.6, 0.8j])
    circuit, report = export(problem, stage, version, epsilon=0.02, basis="clifford+t")
    plain = qocq.Plan(problem, stage, qocq.Settings(epsilon=0.02)).count()
    assert report["rotations"] == 0 < plain["rotations"] and report["queries"] == plain["queries"]
    assert report["t"] == pytest.approx(plain["t_synthesised"], rel=0.2)
    if stage == "evolution":
        assert distance(run(circuit), propagate(problem), version) <= 0.02
    else:
        found = report["decode"]["offset"] + report["decode"]["scale"] * sum(
            abs(run(circuit)[1::2]) ** 2
        )
        assert found == pytest.approx(expectation(problem), abs=0.02)


def test_clifford_and_t_refuses_what_would_take_hours():
    settings = qocq.Settings(epsilon=0.01, evolution="dyson", basis="clifford+t")
    with pytest.raises(qocq.QocqError, match="distinct rotation angles"):
        qocq.Plan(qocq.load_problem("ising_50"), "gradient", settings).count()


def test_the_full_size_ising_file_has_the_counted_gates(tmp_path):
    plan = qocq.Plan(
        qocq.load_problem("ising_50"), settings=qocq.Settings(epsilon=0.01, evolution="dyson")
    )
    report = plan.export(tmp_path / "ising.qasm")
    assert report["toffoli"] > 10**13 and report["circuits"] == 1
    assert count_file(tmp_path / "ising.qasm") == reported(report) == reported(plan.count())


def test_a_name_cannot_leave_its_comment(export, version):
    problem = replace(qubit_problem(), name="a\nx system[0];\r\u2028*/ é")
    circuit, _ = export(problem, "block-encoding", version)
    assert len(circuit.data) == 1
