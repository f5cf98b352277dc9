import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from qocq.cli.main import main
from qocq.planning.settings import STAGES

COUNT_KEYS = {"qubits", "gates", "toffoli", "t", "rotations", "queries", "repeats", "total"}


def qocq(*arguments, status=0):
    result = CliRunner().invoke(
        main, [str(argument) for argument in arguments], catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def as_json(*arguments):
    return json.loads(qocq(*arguments, "--json").stdout)


@pytest.mark.parametrize("stage", STAGES)
def test_the_same_options_give_the_same_circuit_in_every_command(stage, tmp_path):
    options = ["demo", "--stage", stage, "--epsilon", 0.2, "--block", 1, "--seed", 3]
    counted = as_json("count", *options)
    simulated = as_json("simulate", *options)
    assert counted == as_json("export", *options, "-o", tmp_path / "stage.qasm")
    assert {key: simulated[key] for key in counted} == counted
    assert counted.keys() >= COUNT_KEYS and counted["guarantee"] == "proven"
    assert simulated.get("error_against_classical", 0) <= 0.2
    assert "Aer" in qocq("simulate", *options).stdout
    assert "logical qubits" in qocq("count", *options).stdout
    assert "system" in qocq("draw", *options, "--depth", 6).stdout


def test_simulate_checks_a_fifty_qubit_encoding_on_the_sparse_simulator():
    result = as_json("simulate", "ising_50", "--stage", "block-encoding", "--operator", "control")
    assert "sparse simulator" in result["method"] and len(result["outputs"]) == 8 * 50
    for entry in result["outputs"]:
        assert (entry["row"] ^ entry["column"]).bit_count() == 1
        assert entry["real"] == pytest.approx(1)


def test_a_saved_pulse_replaces_the_guess(tmp_path):
    (tmp_path / "pulse.csv").write_text("0.1\n0.9\n-0.4\n0.3\n")
    options = ["demo", "--pulse", tmp_path / "pulse.csv", "--epsilon", 0.001]
    wanted = as_json("evaluate", *options)["expectation"]
    assert abs(wanted - as_json("evaluate", "demo")["expectation"]) > 0.01
    assert as_json("simulate", *options, "--stage", "probability")["expectation"] == pytest.approx(
        wanted, abs=0.001
    )


def test_estimate_compare_sweep_and_images(tmp_path):
    assert as_json("estimate", "demo", "--stage", "evolution")["physical_qubits"] > 100
    assert "loses to classical propagation" in qocq("compare", "demo").stdout
    swept = qocq("sweep", "demo", "--epsilons", "0.1,0.01", "--workers", 1, "--out", tmp_path / "s")
    assert "Fitted powers" in swept.stdout and (tmp_path / "s" / "sweep.csv").exists()
    qocq("draw", "demo", "-o", tmp_path / "gradient.svg")
    assert "probability" in (tmp_path / "gradient.svg").read_text()


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["count", "demo", "--epsilon", "-1"], "epsilon must be a positive"),
        (["count", "demo", "--epsilon", "1e-14"], "double precision"),
        (["count", "demo", "--stage", "evolution", "--epsilon", "1e-300"], "double precision"),
        (["count", "demo", "--index", "1"], "no circuit 1"),
        (
            ["count", "demo", "--stage", "entry-oracle", "--operator", "control", "--index", "1"],
            "index",
        ),
        (["count", "ising_50", "--plan", "calibrated"], "--plan proven"),
        (["count", "ising_50", "--epsilon", "1e-7"], "nodes is beyond the limit"),
        (["count", "demo", "--epsilon", "1e300"], "epsilon must be"),
        (["count", "demo", "--resolution", "1e-300"], "resolution"),
        (["estimate", "demo", "--error-rate", "0.005"], "at most 0.001"),
        (["simulate", "ising_50"], "too wide"),
        (["export", "demo", "-o", f"{__file__}/inside.qasm"], "test_stage_commands.py"),
        (["draw", "demo", "-o", "diagram.doc"], "png"),
        (["sweep", "demo"], "Nothing to sweep"),
        (["sweep", "demo", "--epsilons", "a,b"], "0.1,0.01"),
    ],
)
def test_bad_input_exits_with_status_2_and_names_the_cause(arguments, cause):
    result = qocq(*arguments, status=2)
    assert cause in result.stderr and not result.stdout


@pytest.mark.parametrize(
    "module, extra, arguments",
    [
        ("qdk.qre", "estimate", ["estimate", "demo"]),
        (
            "distributed",
            "dask",
            ["sweep", "demo", "--epsilons", "0.1", "--dask", "tcp://127.0.0.1:1"],
        ),
    ],
)
def test_a_missing_extra_gives_its_install_command(monkeypatch, module, extra, arguments):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'pip install ".[{extra}]"' in qocq(*arguments, status=2).stderr


def test_help_loads_no_numerical_library():
    script = (
        "import sys; from qocq.cli.main import main; main(['--help'], standalone_mode=False); "
        "sys.exit(bool({'numpy', 'scipy', 'qiskit', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
