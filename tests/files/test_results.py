import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from classical_cases import random_problem, transfer

from qocq.api.solving import FourierPulse, Optimiser, load_result, save_result, solve
from qocq.errors import QocqError
from qocq.files.plots import plot_result
from qocq.files.pulse_file import load_pulse
from qocq.files.results import result_document
from qocq.planning.settings import Settings

VERSION_1 = Path(__file__).parent / "version_1"


@pytest.fixture(scope="module")
def solved():
    problem, _ = random_problem(np.random.default_rng(0), 3, controls=2, order=3)
    start = [FourierPulse([0.1, 0.2, 0.3], 2.0), FourierPulse([0.1], 2.0)]
    return problem, solve(problem, gradient="exact", start=start)


def test_saved_files_give_back_every_digit(solved, tmp_path):
    problem, result = solved
    save_result(result, tmp_path / "new")
    assert result_document(load_result(tmp_path / "new")) == result_document(result)
    path = tmp_path / "new" / "pulse.csv"
    assert path.read_text().splitlines()[0] == "t,u0,u1"
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    assert np.array_equal(table.T, [result.times, *result.pulse])
    assert np.array_equal(load_pulse(path, problem), result.pulse)
    assert (tmp_path / "new" / "result.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_shows_the_polynomial_pulse_and_the_history(solved):
    problem, result = solved
    left, right = plot_result(result).axes
    times, values = left.lines[0].get_data()
    assert values == pytest.approx(problem.basis.interpolate(result.pulse[0], times))
    assert np.array_equal(right.lines[0].get_ydata(), result.history)


def test_version_1_files_still_open(tmp_path):
    saved = load_result(VERSION_1)
    assert (saved.iterations, saved.source, saved.pulse.shape) == (3, "noisy", (1, 5))
    assert result_document(saved) == json.loads((VERSION_1 / "result.json").read_bytes())
    shutil.copy(VERSION_1 / "checkpoint.npz", tmp_path)
    resumed = solve(
        transfer(intervals=4),
        Settings(epsilon=0.01),
        gradient="noisy",
        optimiser=Optimiser("accelerated", 6, noise=0.002),
        out=tmp_path,
        resume=True,
    )
    assert np.array_equal(resumed.history[:4], saved.history)
    assert resumed.iterations == 6 and resumed.objective > saved.objective


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:50], "not JSON"),
        (lambda text: "[1]", "not a qocq result"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
        (lambda text: text.replace('"pulse"', '"other"'), "no 'pulse'"),
        (lambda text: text.replace('"pulse": [[', '"pulse": [[1, '), "damaged"),
    ],
)
def test_bad_files_are_refused(spoil, cause, tmp_path):
    with pytest.raises(QocqError, match="Cannot read"):
        load_result(tmp_path)
    (tmp_path / "result.json").write_text(spoil((VERSION_1 / "result.json").read_text()))
    with pytest.raises(QocqError, match=cause):
        load_result(tmp_path)
