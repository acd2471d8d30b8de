"""Pick a solver, and import only that one."""

from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from fem_cli.solvers.interface import Factor, System

# Below these sizes a band is quicker than planning fronts, and fronts are quicker than multigrid.
_BAND_OPERATIONS, _NARROW_BAND = 3e9, 150
_AMG_UNKNOWNS = 30_000
# What multigrid costs for each entry of the matrix, in the operations of a factorisation: to set up, and to solve.
_AMG_SETUP, _AMG_SOLVE = 3000, 4000
# What fronts cost for each node besides their arithmetic, in the same measure: to plan them and to move them.
_FRONTS_EACH_NODE = 4e5
# The rest of the memory is for the results.
_MEMORY_SHARE = 0.7
_MODULES = {"frontal": "frontal.factorise"}


def factor(system: System, solver: str, direct_only: str = "") -> Factor:
    """`direct_only` says why `auto` may not iterate."""
    if solver != "auto":
        found: Factor = import_module(f"fem_cli.solvers.{_MODULES.get(solver, solver)}").factor(system)
        return replace(found, description=f"{found.description}; as asked")
    if system.size * system.semi_bandwidth**2 < max(_BAND_OPERATIONS, _NARROW_BAND**2 * system.size):
        return _because(import_module("fem_cli.solvers.banded").factor(system), "because the band is narrow")
    from fem_cli.solvers import memory
    from fem_cli.solvers.frontal import factorise as frontal
    from fem_cli.solvers.frontal.symbolic import least_operations, plan

    may_iterate = system.bulky and system.size > _AMG_UNKNOWNS and not direct_only and find_spec("pyamg")
    multigrid = system.stored.nnz * (_AMG_SETUP + _AMG_SOLVE * system.slowness * system.solves)
    multigrid -= _FRONTS_EACH_NODE * float(system.vertices[-1])
    if may_iterate and (multigrid < 0 or multigrid < least_operations(system)):
        return _by_multigrid(system)
    fronts = plan(system)
    if may_iterate and multigrid < fronts.operations:
        return _by_multigrid(system)
    if may_iterate and fronts.memory > _MEMORY_SHARE * memory.available():
        return _by_multigrid(system, "a factor would not fit")
    return _because(frontal.factor(system, fronts), direct_only or "because the band is wide")


def _by_multigrid(system: System, reason: str = "the model is a bulky solid with few cases") -> Factor:
    return _because(import_module("fem_cli.solvers.amg").factor(system), f"because {reason}")


def _because(found: Factor, reason: str) -> Factor:
    return replace(found, description=f"{found.description}; chosen {reason}")
