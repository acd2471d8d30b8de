"""A solution as tables, checks and verdicts."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fem_cli.arrays import Floats
from fem_cli.checks.balance import balance_checks
from fem_cli.checks.trust import Trust, assess
from fem_cli.elements.kernel import NATURAL, STATION
from fem_cli.errors import Place, Problem
from fem_cli.model.columns import LAYOUTS
from fem_cli.model.model import Model
from fem_cli.records import record
from fem_cli.results.dust import largest_by_kind, sweep_dust, thresholds
from fem_cli.results.envelope import envelope
from fem_cli.results.expectations import Verdict, judge
from fem_cli.results.principal import derived_stresses, von_mises
from fem_cli.results.sheets import Sheet, sheets
from fem_cli.results.span_peak import SpanPeak, span_peak
from fem_cli.results.table import Table, take
from fem_cli.stages.solution import Solution

if TYPE_CHECKING:
    from fem_cli.stages.eigen.analyses import Eigenmodes

# Case, check, value, limit, and what a failure means.
CheckRow = tuple[str, str, float, float, str]


@record()
class Outcome:
    solution: Solution
    cases: list[str]  # those asked for
    tables: dict[str, Table]
    complete: dict[str, Table]  # with every row along the members, so that no peak is missed
    dust: dict[str, Floats]  # by kind, for each case of the model
    span_peak: SpanPeak | None
    eigen: "Eigenmodes | None"
    verdicts: tuple[Verdict, ...]
    failures: tuple[Problem, ...]
    trust: Trust
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]

    @property
    def model(self) -> Model:
        return self.solution.model


def tabulate_solution(solution: Solution, eigen: "Eigenmodes | None", shown: list[str], stations: int) -> Outcome:
    model = solution.model
    columns = np.array([model.case_names.index(name) for name in shown])
    raw = list(sheets(solution))
    for sheet in raw:
        _fill_uniform_stress(sheet, model)
    limits = thresholds(solution, raw)
    sweep_dust(solution, raw, limits)
    for sheet in raw:
        if "sxx" in sheet.columns:
            sheet.columns.update(derived_stresses(sheet.columns, limits["stress"][sheet.cases]))
        if "sxx_top" in sheet.columns:
            _add_face_stresses(sheet)
    complete, tables = {}, {}
    for sheet in sorted(raw, key=lambda sheet: list(LAYOUTS).index(sheet.name)):
        table, wanted = _with_ids(sheet, model), np.isin(sheet.cases, columns)
        complete[sheet.name] = tables[sheet.name] = table if wanted.all() else take(table, wanted)
        if "role" in sheet.columns:
            tables[sheet.name] = take(table, wanted & (sheet.columns["role"] & (STATION if stations else NATURAL) > 0))
    if combinations := [mix.name for mix in model.combinations if mix.name in shown]:
        tables["envelope"] = envelope(complete, combinations)
    largest = _largest(raw, len(model.case_names), columns) if model.expectations else {}
    balances = [] if model.only_modes else balance_checks(solution)
    checks = [
        (case, c.name, float(c.values[i]), c.limit, c.meaning) for case, i in zip(shown, columns) for c in balances
    ]
    if model.only_modes:
        tables = {}
    if eigen:
        from fem_cli.results.modal import modal_checks, modal_tables

        for table in modal_tables(model, eigen):
            tables[table.name] = complete[table.name] = table
        checks += modal_checks(eigen)
    verdicts = judge(model.expectations, complete, shown, largest)
    tables["checks"] = _checks_table(checks)
    trust = assess(solution)
    return Outcome(
        solution=solution,
        cases=shown,
        tables=tables,
        complete=complete,
        dust=limits,
        span_peak=span_peak(solution, columns.tolist()),
        verdicts=verdicts,
        eigen=eigen,
        trust=trust,
        failures=_failures(model, checks, verdicts),
        notes=(*model.notes, *solution.notes, *(eigen.notes if eigen else ()), *trust.notes),
        warnings=(
            *model.warnings,
            *solution.warnings,
            *(eigen.warnings if eigen else ()),
            *trust.warnings,
        ),
    )


def _largest(raw: Sequence[Sheet], count: int, columns: np.ndarray) -> dict[str, Floats]:
    return {kind: values[columns] for kind, values in largest_by_kind(raw, count).items()}


def _fill_uniform_stress(sheet: Sheet, model: Model) -> None:
    """A rod's stress is its greatest and its least. The columns are added only where something else needs them."""
    if (uniform := sheet.columns.pop("uniform_stress", None)) is None:
        return
    for name in ("max_stress", "min_stress"):
        if name in sheet.columns or any(wanted.column == name for wanted in model.expectations):
            sheet.columns[name] = np.where(np.isnan(uniform), sheet.columns.get(name, np.nan), uniform)


def _add_face_stresses(sheet: Sheet) -> None:
    """A shell's von_mises is the greater of its two faces'."""
    for face in ("top", "bottom"):
        xx, yy, xy = (sheet.columns[f"{name}_{face}"] for name in ("sxx", "syy", "sxy"))
        stress = sheet.columns[f"von_mises_{face}"] = von_mises(xx, yy, np.zeros(1), xy)
        sheet.columns["von_mises"] = np.fmax(sheet.columns.get("von_mises", np.nan), stress)


def _with_ids(sheet: Sheet, model: Model) -> Table:
    layout, ids = LAYOUTS[sheet.name], {"node": model.nodes.ids, "element": model.elements.ids}
    given = sheet.columns | {"case": np.array(model.case_names)[sheet.cases]}
    names = [name for name in (*layout.keys, *layout.kinds) if name in given]
    return Table(sheet.name, {name: ids[name][given[name]] if name in ids else given[name] for name in names})


def _checks_table(checks: Sequence[CheckRow]) -> Table:
    cases, names, values, limits, _ = (np.array(column) for column in zip(*checks))
    rounded = np.array([0.0 if value < 1e-12 else float(f"{value:.1e}") for value in values])
    status = np.where(values <= limits, "pass", "fail")
    return Table("checks", {"case": cases, "check": names, "value": rounded, "limit": limits, "status": status})


def _failures(model: Model, checks: Sequence[CheckRow], verdicts: Sequence[Verdict]) -> tuple[Problem, ...]:
    failed = (
        f"check {name} failed{f' in case {case}' * bool(case)}: {meaning} ({value:.1e}, limit {limit:g})"
        for case, name, value, limit, meaning in checks
        if not value <= limit
    )
    return (
        *(Problem(Place(model.path), f"{what}; do not use these results") for what in failed),
        *(Problem(v.expectation.place, f"expectation failed: {v.explanation()}") for v in verdicts if not v.passed),
    )
