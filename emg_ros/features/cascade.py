"""A causal filter that keeps its state from chunk to chunk, on NumPy alone."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from emg_ros.arrays import Floats

BLOCK = 128


class Cascade:
    """Runs second-order sections, as `scipy.signal.sosfilt` does.

    Importing scipy.signal would double a node's start-up and memory. The filter is linear, so
    one matrix product takes (state, a block of input) to (next state, a block of output).
    """

    def __init__(self, sections: Floats) -> None:
        self._order = 2 * len(sections)
        self._gain = float(np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)))
        self._outputs, self._states = _responses(np.asarray(sections, float).tobytes())
        self._matrices: dict[int, Floats] = {}
        self.reset()

    def reset(self) -> None:
        self._state: Floats | None = None

    def push(self, samples: Floats) -> Floats:
        """Filter samples x channels, as if the very first sample had always been there."""
        if not self._order or not len(samples):
            return samples
        if self._state is None:
            self._offset = samples[0].copy()
            self._state = np.zeros((self._order, samples.shape[1]))
        filtered = samples - self._offset
        for start in range(0, len(samples), BLOCK):
            block = filtered[start : start + BLOCK]
            result = self._matrix(len(block)) @ np.concatenate((self._state, block))
            self._state, block[:] = result[: self._order], result[self._order :]
        if abs(self._gain) > 1e-9:
            filtered += self._gain * self._offset
        return filtered

    def _matrix(self, length: int) -> Floats:
        if length not in self._matrices:
            rows = np.vstack((self._states[length - 1], self._outputs[:length]))
            self._matrices[length] = np.ascontiguousarray(rows[:, : self._order + length])
        return self._matrices[length]


@lru_cache(maxsize=8)
def _responses(packed: bytes) -> tuple[Floats, Floats]:
    """Return how the output and the state after each sample depend on (first state, inputs)."""
    sections = np.frombuffer(packed).reshape(-1, 6)
    order = 2 * len(sections)
    unit = np.eye(order + BLOCK)
    state = unit[:order].copy()
    outputs, states = np.empty((BLOCK, len(unit))), np.empty((BLOCK, order, len(unit)))
    for sample in range(BLOCK):
        value = unit[order + sample]
        for row, (b0, b1, b2, _, a1, a2) in zip(range(0, order, 2), sections, strict=True):
            output = b0 * value + state[row]
            state[row] = b1 * value - a1 * output + state[row + 1]
            state[row + 1] = b2 * value - a2 * output
            value = output
        outputs[sample], states[sample] = value, state
    return outputs, states
