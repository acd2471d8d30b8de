"""Read result files back, and compare two of them or two folders."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from fem_cli.base.arrays import Array
from fem_cli.deck import units as u
from fem_cli.deck.csv_table import CsvTable
from fem_cli.deck.result_table import key_texts, read_result_table, tables_with
from fem_cli.deck.text import read_bytes
from fem_cli.deck.yaml.requests import DIMENSIONS
from fem_cli.errors import DeckError, Place, fail, listing, suggestion
from fem_cli.model.columns import KEY_NAMES, LAYOUTS
from fem_cli.model.model import Units
from fem_cli.report.files.folder import MANIFEST
from fem_cli.results.table import Table
from fem_cli.tasks.diff.compare import Comparison
from fem_cli.tasks.diff.releases import Origin, origin_of, without_additions, without_centre_values, without_round_off
from fem_cli.tasks.diff.scales import kind_of
from fem_cli.tasks.diff.written_table import read_changed, read_written

Files = dict[str, CsvTable | Table]
_LARGEST = 1e300  # an energy is the product of two numbers, each of which may be as large as a deck allows


def compare_saved(first: Path, second: Path, rtol: float, atol: float, subset: bool) -> Comparison:
    for path in (first, second):
        if not os.path.exists(path):
            read_bytes(path)
    if subset and _solved(first) > _solved(second):
        first, second = second, first
    result = Comparison((str(first), str(second)), rtol, atol, subset)
    if first.is_dir() and second.is_dir():
        ours, theirs = _folders(first), _folders(second)
        for folder in sorted({*ours, *(() if subset else theirs)}):
            if folder in ours and folder in theirs:
                origins = origin_of(first / folder), origin_of(second / folder)
                _add(result, *_read_both(ours[folder], theirs[folder], subset), origins, folder)
            else:
                result.missing.append(f"{folder or './'}: only {result.names[folder in theirs]} has tables here")
    else:
        one, other = (origin_of(path if path.is_dir() else path.parent) for path in (first, second))
        _add(result, *_one_table(first, second, subset), (one, other))
    if not result.compared:
        why = "; ".join([*result.missing, *result.notes][:2]) or "the tables hold no values"
        fail(Place(str(first)), f"nothing here can be compared with {second} ({why}); check the paths and the keys")
    return result


def _solved(path: Path) -> tuple[bool, bool]:
    """Whether this is a solver's side, not a hand-typed one. Sizes cannot tell: results may have lost rows."""
    manifest = (path if path.is_dir() else path.parent) / MANIFEST
    listed = read_bytes(manifest).decode(errors="replace") if os.path.isfile(manifest) else ""
    return path.is_dir(), bool(listed) and (path.is_dir() or f" {path.name}\n" in listed)


def _folders(top: Path) -> dict[str, list[Path]]:
    """The tables of a result folder, or of each of a batch's folders."""

    def refuse(error: OSError) -> None:
        fail(Place(str(error.filename)), f"cannot read this folder ({error.strerror}); check its permissions")

    found = {}
    for folder, below, names in os.walk(top, onerror=refuse):
        below[:] = [name for name in below if not name.startswith(".")]
        if tables := sorted(name for name in names if name.lower().endswith(".csv") and not name.startswith(".")):
            label = "".join(f"{part}/" for part in Path(folder).relative_to(top).parts)
            found[label] = [Path(folder, name) for name in tables]
    if not found:
        fail(Place(str(top)), "this folder holds no CSV table, so there is nothing to compare; name a result folder")
    return found


def _read(paths: list[Path], typed: bool = False) -> Files:
    return {path.stem: read_written(path) or read_result_table(path, typed and path.stem in LAYOUTS) for path in paths}


def _read_both(first: list[Path], second: list[Path], subset: bool) -> tuple[Files, Files]:
    """Of a large file, what is the same on both sides is read once."""
    theirs, others = _read(second), {path.stem: path for path in second}
    ours: Files = {}
    for path in first:
        their_table = theirs.get(path.stem)
        table = read_changed(path, others[path.stem], their_table) if isinstance(their_table, Table) else None
        ours |= {path.stem: table} if table else _read([path], subset)
    return ours, theirs


def _one_table(first: Path, second: Path, subset: bool) -> tuple[Files, Files]:
    """A file is the table that its name or its columns say, and of a folder only that table is taken."""
    folder = next((path for path in (first, second) if path.is_dir()), None)
    files = {path: read_result_table(path, subset and path == first) for path in (first, second) if path != folder}
    present = {path.stem: path for path in _folders(folder).get("", [])} if folder else {}
    table = list(files.values())[-1]
    headings = [heading for heading in table.headings if heading]
    fitting = tables_with(headings, [*present] if folder else [*LAYOUTS])
    names = [path.stem for path in reversed(files) if path.stem in (present if folder else LAYOUTS)]
    if folder is None:
        name = (*names, *fitting, second.stem)[0]
        return {name: files[first]}, {name: files[second]}
    if not fitting:
        # Better to compare the nearest table, and name the columns that it lacks.
        known = [heading for heading in headings if heading.lower() in KEY_NAMES]
        fitting = [
            name for heading in headings if heading not in known for name in tables_with([*known, heading], [*present])
        ]
    if not (names or fitting):
        columns = [
            column for name in present if name in LAYOUTS for column in (*LAYOUTS[name].keys, *LAYOUTS[name].kinds)
        ]
        odd = [heading for heading in headings if heading not in columns]
        hint = suggestion(odd[0], columns) if odd else ""
        remedy = hint if hint.endswith("?") else "use the headings of one of its tables"
        fail(table.place, f"no table in {folder} has the columns {listing(headings)}; {remedy}")
    name = ([name for name in names if name in fitting or name not in LAYOUTS] or fitting or names)[0]
    if subset:
        # Beside a file of displacements, a typed column of reactions finds its own table.
        return {**_split(table, name, [*present])}, _read([present[one] for one in _split(table, name, [*present])])
    sides: list[Files] = [{name: files.get(path) or read_result_table(present[name])} for path in (first, second)]
    return sides[0], sides[1]


def _split(table: CsvTable, main: str, present: list[str]) -> dict[str, CsvTable]:
    keys = [column for column, name in enumerate(table.names) if name in KEY_NAMES]
    block_and_row: dict[str, list[int]] = {}
    for column in (column for column, name in enumerate(table.names) if name and column not in keys):
        fitting = tables_with([table.headings[index] for index in (*keys, column)], present) if main in LAYOUTS else []
        block_and_row.setdefault(main if main in fitting or not fitting else fitting[0], []).append(column)
    return {name: _with_columns(table, sorted(keys + own)) for name, own in block_and_row.items()} or {main: table}


def _with_columns(table: CsvTable, columns: list[int]) -> CsvTable:
    headings, units = ([texts[column] for column in columns] for texts in (table.headings, table.units))
    return replace(table, headings=headings, units=units, cells=table.cells[:, columns])


def _add(result: Comparison, first: Files, second: Files, origins: tuple[Origin, Origin], folder: str = "") -> None:
    theirs = {name: _as_table(name, file, []) for name, file in second.items()}
    ours = {
        name: _as_table(name, file, [*theirs[name].columns] if name in theirs else []) for name, file in first.items()
    }
    for name in (name for name in first if name in second):
        if not isinstance(file := first[name], CsvTable):
            continue
        if result.subset and origins[1].units and any(file.units) and not any(getattr(second[name], "units", ())):
            theirs[name] = _in_units_of(file, theirs[name], origins[1].units)
        else:
            _check_units(result, file, second[name])
        cases = np.unique(theirs[name]["case"]).tolist() if "case" in theirs[name] else []
        if result.subset and len(cases) > 1 and "case" not in ours[name]:
            fail(file.place, f"the results have the cases {listing(cases)}; add a column 'case'")
    ours, theirs, note = without_centre_values(ours, theirs, origins)
    result.note(note, warn=True)
    if not result.subset:
        ours, theirs = without_round_off(ours), without_round_off(theirs)
        ours, new_here = without_additions(ours, theirs, origins[1].release)
        theirs, new_there = without_additions(theirs, ours, origins[0].release)
        if new := new_here + new_there:
            result.note(f"Passed over, since an earlier release wrote {result.names[bool(new_here)]}: {listing(new)}")
    result.add(ours, theirs, folder)


def _in_units_of(typed: CsvTable, table: Table, units: Units) -> Table:
    """The results in the units of a typed table's headings, so that a miss is told in those."""
    columns, spelling = dict(table.columns), {name.lower(): name for name in table.columns}
    for name, unit in zip(typed.names, typed.units):
        column = spelling.get(name, "")
        wanted = DIMENSIONS.get("length" if column == "at" else kind_of(table.name, column))
        if unit and wanted:
            try:
                columns[column] = table[column] / u.fitting(u.meanings(unit), wanted).in_units(units)
            except u.UnitError as error:
                fail(typed.place, f"the heading of {column}, in {unit}, {error}")
    return Table(table.name, columns)


def _check_units(result: Comparison, first: CsvTable, second: CsvTable | Table) -> None:
    theirs = dict(zip(second.names, second.units)) if isinstance(second, CsvTable) else {}
    for name, unit in zip(first.names, first.units):
        if unit and theirs.get(name) and unit != theirs[name]:
            fail(
                first.place,
                f"{name} is in {unit} here, but in {theirs[name]} in {result.names[1]}; convert one of them",
            )
    note = "Units in headings are not converted: that takes --subset, and a result folder whose deck names its units"
    if any(first.units) != any(theirs.values()):
        result.note(note)


def _as_table(name: str, file: CsvTable | Table, spelt: list[str]) -> Table:
    """Headings ignore letter case, and take the layout's spelling or the other side's."""
    if isinstance(file, Table):
        return file
    layout = LAYOUTS.get(name)
    kinds, keys = (layout.kinds, layout.keys) if layout else ({}, tuple(KEY_NAMES))
    spelling = {column.lower(): column for column in (*spelt, *keys, *kinds)}
    columns: dict[str, Array] = {}
    for index, heading in enumerate(file.headings):
        column = spelling.get(heading.lower(), heading)
        if not column:
            continue
        # A check that failed badly has a value of inf or nan.
        if (column in keys and column != "at") or kinds.get(column) == "text" or (name, column) == ("checks", "value"):
            columns[column] = key_texts(file, index)
            continue
        try:
            columns[column] = file.numbers([index], empty_allowed=True, largest=_LARGEST)[:, 0]
        except DeckError:
            if column in kinds or column == "at":
                raise
            columns[column] = key_texts(file, index)
    return Table(name, columns)
