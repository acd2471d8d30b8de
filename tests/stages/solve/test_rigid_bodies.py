"""The proof by rigid bodies, against the search for mechanisms by a direct solver."""

import numpy as np
import pytest

import fem_cli
from fem_cli.stages.constrain.transform import constraint_sets
from fem_cli.stages.number import number
from fem_cli.stages.solve.mechanisms import Mechanism
from fem_cli.stages.solve.rigid_bodies import is_surely_held

# The second cube meets the first on a face with its own nodes, or shares an edge or a corner with it.
PLACES = {"tied": [1, 0, 0], "apart": [2, 0, 0], "edge": [1, 1, 0], "corner": [1, 1, 1]}


def two_cubes(seed):
    rng = np.random.default_rng(seed)
    joint = list(PLACES)[seed % len(PLACES)]
    corners = np.array([[0, 0, 0], PLACES[joint]])
    cubes = [
        {"from": at.tolist(), "to": (at + 1).tolist(), "cells": [count] * 3, "merge": joint != "tied"}
        for at, count in zip(corners, (1, 2))
    ]
    far = dict(zip("xyz", (corners[1] + 1).tolist()))
    restraints = [{"node": {"x": 0} if rng.random() < 0.7 else {"x": 0, "y": 0}, "fix": "all"}]
    if rng.random() < 0.6:
        where = {axis: far[axis] for axis in "xyz"[: rng.integers(1, 4)]}
        fix = rng.choice(["ux", "uy", "uz"], rng.integers(1, 4), replace=False).tolist()
        restraints.append(
            {
                "node": where,
                "fix": fix,
                "axes": rng.integers(1, 9, (2, 3)).dot([[1, 0, 0], [0, -1, 0], [0.5, 0, 1.1]]).tolist(),
            }
        )
    return {
        "materials": {"steel": {"E": 100, "nu": 0.3}},
        "elements": [{"name": n, "type": "solid", "material": "steel", "grid": g} for n, g in zip("ab", cubes)],
        "restraints": restraints,
        "constraints": [{"tie": ["a", "b"]}] if joint == "tied" else [],
        "loads": [{"node": far, "fz": 1}],
    }


def is_proved(deck):
    model = fem_cli.read(deck)
    numbering = number(model)
    return is_surely_held(model, numbering, next(constraint_sets(model, numbering)))


@pytest.mark.parametrize("seed", range(60))
def test_a_model_that_is_proved_held_has_no_mechanism(seed):
    deck = two_cubes(seed)
    try:
        fem_cli.solve(deck, solver="banded")
    except Mechanism:
        assert not is_proved(deck)
    else:
        # Shared nodes hold more than the proof counts on.
        assert is_proved(deck) or list(PLACES)[seed % len(PLACES)] in ("edge", "corner")
