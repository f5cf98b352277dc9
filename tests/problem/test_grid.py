import numpy as np
import pytest

from qocq.problem.grid import Grid


@pytest.mark.parametrize("stencil", [3, 5, 7, 9])
def test_a_stencil_is_exact_on_polynomials_of_its_own_degree(stencil):
    grid = Grid(-1, 2, 16)
    x = grid.positions
    result = grid.hamiltonian(2.0, stencil, np.cos(x)) @ x**stencil
    expected = -stencil * (stencil - 1) * x ** (stencil - 2) / 4 + np.cos(x) * x**stencil
    inside = slice(stencil // 2, -(stencil // 2))
    np.testing.assert_allclose(result[inside], expected[inside], atol=1e-10)


def test_the_wavefunction_is_zero_outside_even_a_grid_narrower_than_the_stencil():
    matrix = Grid(0, 1, 2).hamiltonian(0.5, 5, np.zeros(2)).toarray()
    np.testing.assert_allclose(matrix, [[5 / 2, -4 / 3], [-4 / 3, 5 / 2]])
