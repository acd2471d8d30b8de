"""Everything that the stages found."""

from fem_cli.arrays import Bools, Floats, Sparse
from fem_cli.errors import Problem
from fem_cli.model.model import Model
from fem_cli.records import record
from fem_cli.stages.constrain import Structure
from fem_cli.stages.load import Loading
from fem_cli.stages.partition import Partition
from fem_cli.stages.recover import Recovered
from fem_cli.stages.renumber import Renumbering
from fem_cli.stages.solve import Displacements, Reactions


@record()
class Solved:
    """One structure, in its own cases."""

    structure: Structure
    partition: Partition
    idle: Bools  # (equations,) held for want of stiffness
    bearing: Bools  # those that have reactions
    displacements: Displacements
    reactions: Reactions

    @property
    def free(self) -> Bools:
        return ~(self.structure.fixed | self.structure.dependent | self.idle)


@record()
class Solution:
    """Arrays are (equations, c), where c runs over the cases and then the combinations."""

    model: Model
    renumbering: Renumbering
    stiffness: Sparse
    loading: Loading
    parts: tuple[Solved, ...]
    u: Floats
    support_forces: Floats
    ground_forces: Floats  # of grounded springs
    constraint_forces: Floats
    supported: Bools  # (nodes, c)
    recovered: Recovered
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]
