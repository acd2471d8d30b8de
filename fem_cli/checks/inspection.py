"""Everything that can be said of a model without solving it."""

from collections.abc import Iterator, Sequence

import numpy as np

from fem_cli.arrays import Ints
from fem_cli.checks.contacts import Contacts, find_contacts
from fem_cli.checks.inventory import Mass, connected_parts, mass_of, member_forces
from fem_cli.checks.joins import coincident_elements, join_warnings
from fem_cli.checks.locking import locking_notes, locking_warnings
from fem_cli.checks.normals import normal_warnings
from fem_cli.checks.plausibility import equation_warnings, value_warnings
from fem_cli.checks.quality import Quality
from fem_cli.checks.shape import measure
from fem_cli.checks.sides import Sides
from fem_cli.errors import Problem
from fem_cli.model.model import Model
from fem_cli.records import record


@record()
class Inspection:
    model: Model
    mass: Mass | None
    parts: Ints  # of each node; -1 if it is unused
    indeterminacy: list[int]  # for each way that the cases hold a truss or frame; empty for other models
    twins: Ints  # (n, 2) elements on the same nodes
    contacts: Contacts
    quality: Quality
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]


def inspect(model: Model, unknowns: Sequence[int], thorough: bool = False) -> Inspection:
    """`unknowns` counts the free dofs of each structure. Unless `thorough`, a search that would be slow is left out."""
    sides, quality, forces = Sides(model), Quality(model, measure(model)), member_forces(model)
    twins, contacts = coincident_elements(sides), find_contacts(sides, thorough)

    def warnings() -> Iterator[Problem]:
        yield from value_warnings(model)
        yield from dict.fromkeys(equation_warnings(model))
        yield from locking_warnings(model)
        yield from normal_warnings(model)
        yield from join_warnings(sides, twins)
        yield from contacts.warnings()
        yield from quality.warnings()

    return Inspection(
        model=model,
        mass=mass_of(model),
        parts=connected_parts(model),
        indeterminacy=[] if forces is None or model.only_modes else np.unique(forces - np.array(unknowns)).tolist(),
        twins=twins,
        contacts=contacts,
        quality=quality,
        notes=tuple(locking_notes(model)),
        warnings=tuple(warnings()),
    )
