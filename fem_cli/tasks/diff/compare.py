"""Compare two sets of result tables. Keys are text, but for `at`; values are numbers or text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from fem_cli.base.arrays import Array, Bools, Floats, Ints
from fem_cli.errors import counted, listing, suggestion
from fem_cli.model.columns import KEY_NAMES, LAYOUTS
from fem_cli.results.mismatch_hints import mismatch_hint
from fem_cli.results.table import Table, take
from fem_cli.tasks.diff.pairing import AT_REACH, Pairs, group_codes, one_to_many, one_to_one
from fem_cli.tasks.diff.scales import Scales, kind_of

MOST_LISTED = 20
_EQUAL_MODES = 1e-6
# Each table whose rows depend on a mode's shape, and where that mode's eigenvalue stands.
_EIGENVALUES = {
    "modes": ("modes", "frequency"),
    "mode_shapes": ("modes", "frequency"),
    "buckling_shapes": ("buckling", "factor"),
}
# The kinds of column that depend on a mode's shape. The ratios are the running shares of the masses.
_OF_A_SHAPE = ("shape", "mass", "rotary mass", "ratio")


class Difference(NamedTuple):
    relative: float  # to the largest value of its kind; infinite for text or an empty cell
    table: str
    row: str
    column: str
    first: float | str
    second: float | str
    hint: str


@dataclass
class Comparison:
    """With `subset`, the first side may lack tables, rows, columns and cells."""

    names: tuple[str, str]
    rtol: float
    atol: float
    subset: bool
    compared: int = 0
    different: int = 0
    largest: float = 0.0  # of the relative differences between numbers
    tables: int = 0
    by_table: dict[str, int] = field(default_factory=dict)  # the count of differences in each
    worst: list[Difference] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # the notes that a quiet run and a JUnit report give too

    @property
    def agrees(self) -> bool:
        return not (self.different or self.missing)

    def note(self, text: str, warn: bool = False) -> None:
        """Once, however many folders of a batch call for it."""
        if text and text not in self.notes:
            self.notes.append(text)
            self.warnings += [text] * warn

    def add(self, first: Mapping[str, Table], second: Mapping[str, Table], folder: str = "") -> None:
        """The tables of one result folder."""
        scales = Scales([*second.values(), *(() if self.subset else first.values())])
        for name in {**first, **({} if self.subset else second)}:
            label = f"{folder}{name}.csv"
            if name in first and name in second:
                before = self.different
                _TablePair(self, label, first[name], second[name], scales, second).compare()
                self.by_table[label] = self.different - before
            else:
                self.missing.append(f"{label}: this table is only in {self.names[name in second]}")
        self.worst = sorted(self.worst, key=lambda difference: -difference.relative)[:MOST_LISTED]


def _keys(first: Table, second: Table) -> list[str]:
    """Of a table with no layout: the usual keys, and as many leading columns as it takes to tell its rows apart."""
    shared = [name for name in first.columns if name in second]
    if first.name in LAYOUTS:
        return [key for key in LAYOUTS[first.name].keys if key in shared]
    for count in range(len(shared)):
        keys = [name for index, name in enumerate(shared) if index < count or name in KEY_NAMES]
        if all(len(np.unique(codes)) == len(codes) for codes in group_codes(first, second, keys)):
            return keys
    return [name for name in shared if name in KEY_NAMES]


def _rounding_hint(found: float, typed: float) -> str:
    if typed and abs(found - typed) <= 10.0 ** int(Decimal(f"{typed:.15g}").as_tuple().exponent) / 2:
        return "it agrees to the digits typed, so give more of them, or a wider --rtol"
    return ""


def _as_text(column: Array) -> Array:
    if column.dtype.kind != "f":
        return column
    return np.array(["" if value != value else f"{value:.16g}" for value in column.tolist()], dtype=str)


def _row_name(table: Table, row: int, keys: Sequence[str]) -> str:
    cells = ((key, table[key][row]) for key in keys)
    shown = ((key, f"{cell:.6g}" if isinstance(cell, float) else cell) for key, cell in cells if cell == cell)
    return ", ".join(f"{key} {cell}" for key, cell in shown if cell and (key, cell) != ("case", "default"))


class _TablePair:
    def __init__(
        self, result: Comparison, label: str, first: Table, second: Table, scales: Scales, beside: Mapping[str, Table]
    ) -> None:
        self.result, self.label, self.scales, self.beside = result, label, scales, beside
        # One stray word makes a column text, and then both sides must be.
        mixed = [n for n in first.columns if n in second and first[n].dtype.kind != second[n].dtype.kind]
        self.first, self.second = (
            Table(table.name, {**table.columns, **{name: _as_text(table[name]) for name in mixed}})
            for table in (first, second)
        )
        self.keys = _keys(self.first, self.second)
        self.columns = [n for n in first.columns if n in second and n not in self.keys and self._counts(n)]

    def _counts(self, column: str) -> bool:
        """A check's value is round-off, and round-off picks the case where an envelope's extreme is a tie."""
        if self.first.name == "checks":
            return column != "value"
        return self.result.subset or not (self.first.name == "envelope" and column.endswith("_case"))

    def compare(self) -> None:
        result, reach = self.result, max(AT_REACH, min(self.result.rtol, 0.05))
        if result.subset:
            pairs = one_to_many(self.first, self.second, self.keys, reach, self._misfit)
        else:
            pairs = one_to_one(self.first, self.second, self.keys, reach)
        self._note_pairing()
        self._note_missing(self.first, self.second, pairs.first, result.names[0])
        if not result.subset:
            self._note_missing(self.second, self.first, pairs.second, result.names[1])
        before, repeated, signs = result.compared, self._repeated_modes(pairs), self._signs(pairs)
        for column in self.columns:
            rows = ~repeated | (kind_of(self.first.name, column) not in _OF_A_SHAPE)
            self._compare_column(column, Pairs(pairs.first[rows], pairs.second[rows]), signs[rows])
        result.tables += result.compared > before

    def _note_pairing(self) -> None:
        lacking = (
            [key for key in LAYOUTS[self.first.name].keys if key in self.second and key not in self.first]
            if self._known
            else []
        )
        if len(self.first) > 1 and not set(self.keys) - {"case"} and (lacking or not self.keys):
            how = "each is compared with every row" if self.result.subset else "they are paired by their position"
            remedy = next((f"; add a column '{key}'" for key in lacking if key != "case"), "")
            self.result.notes.append(f"{self.label}: no column names the rows, so {how}{remedy}")

    def _note_missing(self, table: Table, other: Table, matched: Ints, name: str) -> None:
        if columns := [column for column in table.columns if column not in other]:
            hint = suggestion(columns[0], [column for column in other.columns if column not in table])
            self.result.missing.append(
                f"{self.label}: {counted(len(columns), 'column')} only in {name}: {listing(columns)}"
                + (f"; {hint}" if self.result.subset and hint.endswith("?") else "")
            )
        if len(rows := np.flatnonzero(np.bincount(matched, minlength=len(table)) == 0)):
            named = "; ".join(_row_name(table, row, self.keys) or f"row {row + 1}" for row in rows[:5])
            self.result.missing.append(
                f"{self.label}: {counted(len(rows), 'row')} only in {name}: {named}{'; ...' if len(rows) > 5 else ''}"
                + (" (--stations gives more rows along members)" if self.result.subset and "at" in self.keys else "")
            )

    def _measure(self, column: str, pairs: Pairs, signs: Floats | float = 1.0) -> tuple[Floats, Bools, Bools]:
        """Each pair's relative difference, whether it is too large, and whether there was anything to compare."""
        a, b = self.first[column][pairs.first], self.second[column][pairs.second]
        empty_a, empty_b = ((np.isnan(cells) if cells.dtype.kind == "f" else cells == "") for cells in (a, b))
        counts = ~empty_a if self.result.subset else ~(empty_a & empty_b)
        if a.dtype.kind != "f":
            return np.where(counts & (a != b), np.inf, 0.0), counts & (a != b), counts
        gaps, scale = np.abs(a - b * signs), np.fmax(self.scales.of(self.second, column)[pairs.second], np.abs(a))
        if kind_of(self.first.name, column) == "degrees":
            gaps = np.abs((gaps + 90) % 180 - 90)
        relative = np.where(empty_a | empty_b, np.inf, gaps / np.where(scale > 0, scale, 1.0))
        within = gaps <= self.result.atol + self.result.rtol * scale
        return np.where(counts, relative, 0.0), counts & ~within, counts

    def _misfit(self, pairs: Pairs) -> Floats:
        return np.asarray(
            np.max([np.zeros(len(pairs.first)), *(self._measure(name, pairs)[0] for name in self.columns)], axis=0)
        )

    def _compare_column(self, column: str, pairs: Pairs, signs: Floats) -> None:
        result, kind = self.result, kind_of(self.first.name, column)
        relative, differs, counts = self._measure(column, pairs, signs if kind == "shape" else 1.0)
        result.compared += int(counts.sum())
        result.different += int(differs.sum())
        result.largest = max(result.largest, float(relative[np.isfinite(relative)].max(initial=0)))
        rows = np.flatnonzero(differs)
        for row in rows[np.argsort(-relative[rows], kind="stable")[:MOST_LISTED]]:
            a, b = self.first[column][pairs.first[row]].item(), self.second[column][pairs.second[row]].item()
            keys = [key for key in LAYOUTS[self.first.name].keys if key in self.second] if self._known else self.keys
            hint = mismatch_hint(b, a, kind) or _rounding_hint(b, a) if result.subset and isinstance(a, float) else ""
            where = _row_name(self.second, pairs.second[row], keys)
            result.worst.append(Difference(float(relative[row]), self.label, where, column, a, b, hint))

    @property
    def _known(self) -> bool:
        return self.first.name in LAYOUTS

    def _signs(self, pairs: Pairs) -> Floats:
        """A shape and its opposite are the same mode."""
        shapes = [name for name in self.columns if kind_of(self.first.name, name) == "shape"]
        if not shapes:
            return np.ones(len(pairs.first))
        keys = [key for key in ("case", "mode") if key in self.second]
        modes = group_codes(self.second, take(self.second, slice(0)), keys).first[pairs.second]
        products = np.nansum([self.first[name][pairs.first] * self.second[name][pairs.second] for name in shapes], 0)
        return np.where(np.bincount(modes, products)[modes] < 0, -1.0, 1.0)

    def _repeated_modes(self, pairs: Pairs) -> Bools:
        """Any mixture of modes with one eigenvalue is a mode too, so their shapes need not agree."""
        name, column = _EIGENVALUES.get(self.first.name, ("", ""))
        table = self.beside.get(name)
        keys = [key for key in ("case", "mode") if table is not None and key in table]
        if table is None or column not in table or "mode" not in keys or not all(key in self.second for key in keys):
            return np.zeros(len(pairs.first), dtype=bool)
        equal = np.isclose(table[column][:, None], table[column], rtol=_EQUAL_MODES, atol=0)
        if "case" in keys:
            equal &= table["case"][:, None] == table["case"]
        repeated = take(table, equal.sum(axis=1) > 1)
        if len(repeated):
            what = "effective masses" if self.first.name == name else "shapes"
            modes = listing(list(dict.fromkeys(repeated["mode"].tolist())))
            self.result.notes.append(f"{self.label}: modes {modes} share a {column}, so their {what} are not compared")
        codes = group_codes(repeated, self.second, keys)
        return np.isin(codes.second[pairs.second], codes.first)
