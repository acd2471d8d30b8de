"""What every solve says of how far its answer can be believed, beyond the checks of balance."""

from fem_cli.checks.conditioning import Conditioning, conditioning
from fem_cli.checks.inspection import Inspection, inspect
from fem_cli.checks.plausibility import motion_warnings
from fem_cli.errors import Problem
from fem_cli.guard import require_range
from fem_cli.records import record
from fem_cli.stages.solution import Solution


@record()
class Trust:
    inspection: Inspection
    conditioning: Conditioning | None  # None where only modes are asked for
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]


def assess(solution: Solution) -> Trust:
    require_range(abs(solution.recovered.energy) ** 0.5)
    inspection = inspect(solution.model, [int(part.free.sum()) for part in solution.parts])
    if solution.model.only_modes:
        return Trust(inspection, None, inspection.notes, inspection.warnings)
    digits = conditioning(solution)
    warnings = (*inspection.warnings, *digits.warnings, *motion_warnings(solution))
    return Trust(inspection, digits, (*inspection.notes, *digits.notes), warnings)
