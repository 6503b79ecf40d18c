"""The algorithms of hidden Markov models.

`transitions[i, j]` is the chance of going from state i to state j, `start` is the chance of each
state before the first step, and `likelihoods` is steps x states, up to a factor for each step.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from emg_ros.arrays import Floats, Ints


def forward_step(belief: Floats, transitions: Floats, likelihood: Floats) -> Floats:
    """Return the chance of each state, given one more observation."""
    belief = (belief @ transitions) * likelihood
    return belief / belief.sum()


def viterbi(start: Floats, transitions: Floats, likelihoods: Floats) -> Ints:
    """Return the most probable sequence of states."""
    with np.errstate(divide="ignore"):
        scores, moves, fits = np.log(start @ transitions), np.log(transitions), np.log(likelihoods)
    origins = np.zeros(likelihoods.shape, np.min_scalar_type(len(start)))
    states, path = np.arange(len(start)), np.zeros(len(likelihoods), int)
    for step, fit in enumerate(fits):
        if step:
            routes = scores[:, None] + moves
            origins[step] = routes.argmax(axis=0)
            scores = routes[origins[step], states]
        scores = scores + fit
    state = scores.argmax()
    for step in reversed(range(len(path))):
        path[step], state = state, origins[step, state]
    return path


def expected_moves(start: Floats, transitions: Floats, likelihoods: Floats) -> Floats:
    """Return how often each transition is expected to have been made, given all observations."""
    beliefs = [start]
    for likelihood in likelihoods:
        beliefs.append(forward_step(beliefs[-1], transitions, likelihood))
    # Smoothing the beliefs themselves keeps every number between 0 and 1, however sharp the
    # evidence, where the usual backward variable would overflow.
    smoothed, counts = beliefs.pop(), np.zeros_like(transitions)
    for belief in reversed(beliefs):
        joint = belief[:, None] * transitions
        arriving = joint.sum(axis=0)
        moves = joint / np.where(arriving > 0, arriving, 1) * smoothed
        counts += moves
        smoothed = moves.sum(axis=1)
    return counts


def baum_welch(
    start: Floats, transitions: Floats, runs: Sequence[Floats], rounds: int, prior: float = 1.0
) -> Floats:
    """Return transitions under which the runs of likelihoods are more probable.

    The given transitions count as `prior` visits to each state. So a move that was not seen stays
    possible, and one that was impossible stays so.
    """
    learned = transitions
    for _ in range(rounds):
        counts = prior * transitions + sum(expected_moves(start, learned, run) for run in runs)
        learned = counts / counts.sum(axis=1, keepdims=True)
    return learned
