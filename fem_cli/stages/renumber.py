"""Renumber the nodes for a narrow band, by reverse Cuthill-McKee."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from fem_cli.base.arrays import Ints, Sparse
from fem_cli.base.records import record
from fem_cli.model.model import Model
from fem_cli.stages.number import Numbering, number


@record()
class Renumbering:
    """Semi-bandwidths count the diagonal."""

    original: Numbering
    numbering: Numbering
    before: int
    after: int


def incidence(cliques: Ints, count: int) -> Sparse:
    """Which of `count` nodes each row of `cliques` joins."""
    starts = np.arange(0, cliques.size + 1, cliques.shape[1], dtype=np.int32)
    return csr_array(
        (np.ones(cliques.size, dtype=bool), cliques.ravel().astype(np.int32), starts), (len(cliques), count)
    )


def _cliques(model: Model) -> list[Ints]:
    cliques = [block.nodes for block in model.blocks]
    if model.constraints:
        cliques.append(np.vstack([constraint.links for constraint in model.constraints]))
    return cliques


def part_labels(cliques: Sequence[Ints], count: int) -> Ints:
    """For each of `count` nodes, a label that it shares with all that the cliques connect it to."""
    # Each clique is a vertex after the nodes. Its row of the graph is then its own list of nodes, with no sorting.
    sizes = np.concatenate([np.zeros(count + 1, dtype=int), *(np.full(len(c), c.shape[1]) for c in cliques)])
    ends = np.concatenate([clique.ravel() for clique in cliques], dtype=np.int32)
    graph = csr_array((np.ones(len(ends)), ends, np.cumsum(sizes, dtype=np.int32)), (len(sizes) - 1,) * 2)
    return np.asarray(connected_components(graph, directed=False)[1][:count])


def connected_parts(model: Model) -> Ints:
    """A label for each node: the components of `node_graph`, without its cost."""
    return part_labels(_cliques(model), len(model.nodes))


def node_graph(model: Model) -> Sparse:
    """Which nodes share an element or a constraint."""
    joined = vstack([incidence(nodes, len(model.nodes)) for nodes in _cliques(model)], format="csr")
    return joined.T.tocsr() @ joined


def renumber(model: Model, original: Numbering) -> Renumbering:
    graph = node_graph(model)
    candidate = number(model, reverse_cuthill_mckee(graph, symmetric_mode=True))
    before, after = (_semi_bandwidth(graph, numbering) for numbering in (original, candidate))
    return Renumbering(original, candidate if after < before else original, before, min(before, after))


def _semi_bandwidth(graph: Sparse, numbering: Numbering) -> int:
    last = numbering.index.max(axis=1)
    first = last + 1 - (numbering.index >= 0).sum(axis=1)
    joined = np.flatnonzero(np.diff(graph.indptr))
    return int((np.maximum.reduceat(last[graph.indices], graph.indptr[joined]) - first[joined]).max()) + 1
