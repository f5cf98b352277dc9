"""A batch of dense states whose qubits exist only between their first and last use."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np


class Tensor:
    """Amplitudes shaped (batch, one axis for each live qubit, column).

    The columns start as the identity on `targets`. A qubit in `controls` starts with amplitude 1
    on both values, so a block that is diagonal in it yields its matrix for each. Any other qubit
    starts at zero.
    """

    def __init__(self, controls: Collection[int], targets: Sequence[int]) -> None:
        self._controls = controls
        self._axes = list(reversed(targets))
        size = 1 << len(targets)
        self._data = np.eye(size, dtype=complex).reshape(1, *[2] * len(targets), size)

    def grouped(self, controls: Sequence[int], targets: Sequence[int]) -> np.ndarray:
        """The amplitudes as (batch, value of `controls`, value of `targets`, everything else)."""
        front = [*reversed(controls), *reversed(targets)]
        for qubit in front:
            if qubit not in self._axes:
                other = self._data if qubit in self._controls else np.zeros_like(self._data)
                self._data = np.stack([self._data, other], axis=1)
                self._axes.insert(0, qubit)
        axes = front + [qubit for qubit in self._axes if qubit not in front]
        order = [0, *(1 + self._axes.index(qubit) for qubit in axes), len(axes) + 1]
        self._data, self._axes = self._data.transpose(order), axes
        return self._data.reshape(len(self._data), 1 << len(controls), 1 << len(targets), -1)

    def apply(self, matrices: np.ndarray, controls: Sequence[int], targets: Sequence[int]) -> None:
        """Multiply by matrices[batch, value of `controls`] on `targets`."""
        data = self.grouped(controls, targets)
        if not targets:
            data = matrices * data
        elif len(targets) == 1 and data.shape[-1] < 16:
            # Two products beat a matrix call for each tiny matrix.
            data = matrices[..., :1] * data[:, :, :1] + matrices[..., 1:] * data[:, :, 1:]
        else:
            data = matrices @ data
        self._data = data.reshape(len(data), *self._data.shape[1:])

    def project(self, qubits: Collection[int]) -> None:
        """Keep the branch where `qubits` are zero."""
        index = [0 if qubit in qubits else slice(None) for qubit in self._axes]
        self._data = self._data[(slice(None), *index)]
        self._axes = [qubit for qubit in self._axes if qubit not in qubits]
