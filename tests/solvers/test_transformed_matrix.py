"""Tᵀ K T kept as its factors, against the product written out."""

import numpy as np
import pytest
from scipy.sparse import bsr_array, csr_array

from fem_cli.solvers.interface import System
from fem_cli.solvers.transformed_matrix import TransformedMatrix

NODES = 30


def random_factors(seed, width):
    """K in node blocks, and a T in which a few nodes follow others and one has skew axes."""
    rng, size = np.random.default_rng(seed), NODES * width
    joined = np.eye(NODES) + (rng.random((NODES, NODES)) < 0.08)
    stiffness = rng.normal(size=(size, size)) * np.kron(joined, np.ones((width, width)))
    transform, (skew, *others) = np.eye(size), rng.permutation(np.arange(size).reshape(NODES, width))
    transform[np.ix_(skew, skew)] = np.linalg.qr(rng.normal(size=(width, width)))[0]
    # A support may leave a follower with some dofs of its own.
    dependent = np.concatenate([dofs[: rng.integers(1, width + 1)] for dofs in others[:6]])
    free = np.setdiff1d(np.arange(size), dependent)
    transform[dependent] = 0
    for row in dependent:
        transform[row, rng.choice(free, 4)] = rng.normal(size=4)
    return stiffness + stiffness.T, transform, free


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_factors_act_as_their_product(seed, width):
    stiffness, transform, free = random_factors(seed, width)
    factors = TransformedMatrix(bsr_array(stiffness, blocksize=(width, width)), csr_array(transform))
    product, nodes = transform.T @ stiffness @ transform, np.arange(NODES).repeat(width)
    vectors = np.random.default_rng(seed).normal(size=(len(product), 2))

    assert factors @ vectors == pytest.approx(product @ vectors)
    assert factors @ vectors[:, 0] == pytest.approx(product @ vectors[:, 0])
    assert factors.tocsr().toarray() == pytest.approx(product)
    for offset in range(3):
        assert factors.diagonal(offset) == pytest.approx((product * (nodes[:, None] == nodes)).diagonal(offset))

    system = System(factors, free, nodes, np.tile(np.arange(width), NODES), np.zeros((NODES, 3)))
    joined = system.graph.toarray()[np.ix_(system.vertices, system.vertices)]
    assert joined[product[np.ix_(free, free)] != 0].all()
