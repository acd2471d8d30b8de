"""Stages 4 and 5: the assembled equations, the constraints and the partitions."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fem_cli.base.arrays import Floats, Ints, Sparse
from fem_cli.errors import counted, listing
from fem_cli.report.explain.document import Formula, Grid, Heading, Literal, Matrix, Piece, Prose, vector
from fem_cli.report.explain.factors import common_factor, factored, stiffness_without_round_off, without_round_off
from fem_cli.report.explain.members import book_factor
from fem_cli.report.explain.working import Posed, View
from fem_cli.stages.partition import Partition

_ROUND_OFF = 1e-12
_MOST_SUMS = 24


def too_large(view: View, what: str) -> Prose:
    return Prose(
        f"With {counted(view.work.numbering.count, 'dof')}, {what} too large to print; "
        "--export DIR writes the matrices to files."
    )


def model_factor(view: View, matrix: Sparse) -> float:
    """One factor for K and all its parts, so that a term looks the same wherever it stands."""
    work, count = view.work, len(view.model.elements)
    factors = np.array([(book_factor(work.kernel(i)) or ("", 0.0))[1] for i in range(count if count <= 12 else 0)])
    if len(factors) and factors[0] and np.allclose(factors, factors[0], rtol=1e-12, atol=0):
        return float(factors[0])
    return common_factor(stiffness_without_round_off(matrix.tocsr().toarray()))


def stiffness_part(view: View, posed: Posed, rows: Ints, columns: Ints, of: Partition | None = None) -> Matrix:
    """Rows and columns of the constrained K, or of a matrix made from it."""
    diagonal, work = posed.partition.matrix.diagonal(), view.work
    values = (of or posed.partition).part(rows, columns).toarray()
    # A unit diagonal is not round-off, however stiff the model.
    values = np.where(
        rows[:, None] == columns, values, stiffness_without_round_off(values, diagonal[rows], diagonal[columns])
    )
    down, across = (work.labels(some, posed.constraint_set) for some in (rows, columns))
    is_unit = of is not None and view.model.analysis.restraint_method == "unit-diagonal"
    return factored(values, down, across, 1.0 if is_unit else model_factor(view, posed.partition.matrix))


def clean_loads(view: View, values: Floats, case: int) -> Floats:
    """`values` has a row for every equation."""
    lever = np.where(view.work.numbering.dofs < 3, 1.0, view.model.size)
    return without_round_off(values, _ROUND_OFF * lever * (view.work.loading.absolute_sum[:, case] / lever).max())


def assembly_stage(view: View) -> Iterator[Piece]:
    work, order = view.work, view.work.order
    yield Prose(
        "Each term of an element's $k$ is added into $K$ at the row and column with the same labels, and each load "
        "into $P$. No support acts yet."
    )
    if not view.is_small:
        yield too_large(view, "$K$ and $P$ are")
        return
    labels, stiffness = work.labels(order), stiffness_without_round_off(work.stiffness.toarray())[np.ix_(order, order)]
    factor = model_factor(view, work.stiffness)
    yield from _sums(view, stiffness, factor)
    yield Formula("K =", factored(stiffness, labels, labels, factor))
    for case in view.cases:
        yield from view.case_heading(case)
        applied, thermal, total = (
            clean_loads(view, values[:, case], case)[order]
            for values in (work.loading.applied, work.loading.thermal, work.loading.total)
        )
        if applied.any() and thermal.any():
            yield Prose("The applied loads, and the thermal ones:")
            yield Formula("P =", vector(applied), "+", vector(thermal), "=", vector(total, labels))
        else:
            yield Formula("P =", vector(total, labels))


def constraints_stage(view: View) -> Iterator[Piece]:
    shown = [(posed, [case for case in view.cases if case in posed.constraint_set.cases]) for posed in view.work.posed]
    shown = [(posed, cases) for posed, cases in shown if cases]
    for posed, cases in shown:
        if len(shown) > 1:
            yield Heading(2, f"As held in {listing([view.model.case_names[case] for case in cases])}")
        if posed.constraint_set.transform is not None:
            yield from _transformation(view, posed, cases)
        yield from _partitions(view, posed, cases)


def _transformation(view: View, posed: Posed, cases: list[int]) -> Iterator[Piece]:
    work, constraint_set = view.work, posed.constraint_set
    kept, offset = work.in_order(np.flatnonzero(~constraint_set.dependent)), bool(constraint_set.offsets.any())
    words = []
    if constraint_set.rotation is not None:
        words.append("Where a support is inclined, the node's dofs are turned into its own axes, and primed.")
    if constraint_set.dependent.any():
        words.append(
            f"The constraints make {counted(int(constraint_set.dependent.sum()), 'dof')} depend on the others."
        )
    yield Prose(
        f"{' '.join(words)} So $u = T q{' + g' if offset else ''}$, "
        "where $q$ holds the dofs that remain. The equations become "
        f"$K* q = P*$, with $K* = Tᵀ K T$ and $P* = Tᵀ {'(P - K g)' if offset else 'P'}$. From here on, these take "
        "the place of $K$, $u$ and $P$."
    )
    if not view.is_small or not len(kept):
        return
    labels, transform = (
        work.labels(kept, constraint_set),
        without_round_off(constraint_set.expand(np.eye(work.numbering.count))),
    )
    yield Formula("T =", Matrix(transform[np.ix_(work.order, kept)], work.labels(work.order), labels))
    yield Formula("K* =", stiffness_part(view, posed, kept, kept))
    for case in cases:
        column = view.posed_for(case)[1]
        if len(view.cases) > 1:
            yield Literal(f"In case {view.model.case_names[case]}:")
        if offset:
            yield Formula(
                "g =", vector(without_round_off(constraint_set.offsets[work.order, column]), work.labels(work.order))
            )
        yield Formula("P* =", vector(clean_loads(view, work.net_loads(constraint_set)[:, column], case)[kept], labels))


def _partitions(view: View, posed: Posed, cases: list[int]) -> Iterator[Piece]:
    work, constraint_set = view.work, posed.constraint_set
    sets = {"α": work.in_order(posed.partition.free), "β": work.in_order(posed.partition.fixed)}
    groups = {
        "Free (α)": sets["α"],
        "Restrained (β)": sets["β"],
        "Dependent": work.in_order(np.flatnonzero(constraint_set.dependent)),
        "Left out, having no stiffness": work.in_order(np.flatnonzero(posed.zero_stiffness)),
    }
    most = view.most_dofs if view.is_small else 6
    for index, (name, some) in enumerate(groups.items()):
        if len(some) or index < 2:
            yield Literal(f"{name}: {listing(work.labels(some[:most], constraint_set), most, len(some)) or 'none'}.")
    if not view.is_small:
        yield too_large(view, "the partitions are")
        return
    columns = [view.posed_for(case)[1] for case in cases]
    values = constraint_set.prescribed[np.searchsorted(posed.partition.fixed, sets["β"])][:, columns]
    if values.any():
        names = [f"in {view.model.case_names[case]}" if len(view.cases) > 1 else "held at" for case in cases]
        yield Grid(
            ["dof", *names], [[dof, *row] for dof, row in zip(work.labels(sets["β"], constraint_set), values.tolist())]
        )
    yield Prose(
        "The equations part into $Kαα uα + Kαβ uβ = Pα$ and $Kβα uα + Kββ uβ = Pβ + R$, where $R$ holds the "
        f"reactions and $uβ$ is {'known' if values.any() else 'zero'}."
    )
    # The rows of the restrained dofs stand with the reactions, where they are used.
    for first, rows in list(sets.items())[: 2 if view.in_full else 1]:
        for second, some in sets.items():
            if len(rows) and len(some):
                yield Formula(f"K{first}{second} =", stiffness_part(view, posed, rows, some))


def _sums(view: View, stiffness: Floats, factor: float) -> Iterator[Piece]:
    """The terms of K, on and above its diagonal, that more than one element adds to."""
    work, parts = view.work, defaultdict(list)
    position, labels = np.argsort(work.order), work.labels(work.order)
    for kernel in map(work.kernel, range(len(view.model.elements))):
        at, k = position[work.numbering.of(kernel.block)[0]], stiffness_without_round_off(kernel.stiffness()[0])
        for i, j in zip(*np.nonzero(k * (at[:, None] <= at))):
            parts[at[i], at[j]].append((k[i, j], view.model.elements.ids[kernel.block.elements[0]]))
    rows = []
    for (i, j), some in sorted(parts.items()):
        if abs(rest := stiffness[i, j] - sum(value for value, _ in some)) > 1e-9 * np.sqrt(
            stiffness[i, i] * stiffness[j, j]
        ):
            some.append((rest, "support"))
        if len(some) > 1:
            terms = " + ".join(f"{view.number(value / factor)} ({name})" for value, name in some).replace("+ -", "- ")
            rows.append([f"{labels[i]}, {labels[j]}", terms, float(stiffness[i, j] / factor)])
    if rows:
        scale = f", in units of ${view.number(factor)}$" if factor != 1 else ""
        cut = len(rows) > _MOST_SUMS and not view.in_full
        yield Prose(f"These terms are sums{scale}." + (" For the rest, use --stage assembly." if cut else ""))
        yield Grid(["row, column", "parts (element)", "sum"], rows[:_MOST_SUMS] if cut else rows)
