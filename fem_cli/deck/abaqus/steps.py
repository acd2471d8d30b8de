"""The steps of a deck, and what carries over from one to the next."""

from collections.abc import Hashable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fem_cli.base.arrays import Bools, Floats, Ints
from fem_cli.deck.abaqus.assembly import Assembly, Card
from fem_cli.deck.abaqus.lexer import Keyword
from fem_cli.errors import Place, fail

STATIC, FREQUENCY, BUCKLE, HEAT = "STATIC", "FREQUENCY", "BUCKLE", "HEATTRANSFER"
COUPLED = ("COUPLEDTEMPERATURE-DISPLACEMENT", "UNCOUPLEDTEMPERATURE-DISPLACEMENT")
CONDITIONS = ("BOUNDARY", "CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE", "CFLUX", "DFLUX", "DSFLUX", "FILM", "SFILM")


@dataclass
class Step:
    name: str  # its number
    keyword: Keyword
    procedure: Keyword
    cards: list[Card] = field(default_factory=list)  # its supports and loads; the first step has the model's too
    period: float = 1.0
    end: float = 1.0  # the total time

    @property
    def kind(self) -> str:
        return self.procedure.name

    @property
    def is_general(self) -> bool:
        """What a perturbation step applies does not carry over."""
        return self.kind not in (FREQUENCY, BUCKLE) and "PERTURBATION" not in self.keyword


def read_steps(assembly: Assembly, path: Path) -> tuple[list[Card], list[Step]]:
    """The supports that stand before the first step, and the steps."""
    before, steps, time = list[Card](), list[Step](), 0.0
    for card in assembly.named("STEP", STATIC, FREQUENCY, BUCKLE, HEAT, *COUPLED, *CONDITIONS):
        keyword = card.keyword
        if keyword.name == "STEP":
            steps.append(Step(str(len(steps) + 1), keyword, keyword))
        elif keyword.name in CONDITIONS:
            (steps[-1].cards if steps else before).append(card)
        elif not steps or steps[-1].kind != "STEP":
            keyword.refuse("needs a *STEP of its own; add one")
        elif keyword.name in (HEAT, *COUPLED) and "STEADYSTATE" not in keyword:
            keyword.refuse("varies in time, which fem does not solve; add STEADY STATE for the final temperatures")
        else:
            step = steps[-1]
            step.procedure = keyword
            if step.is_general:
                step.period = keyword.row(0).number(1, 1.0) or 1.0
                time += 0 if "TIMERESET" in keyword and time else step.period
            step.end = time
    if not steps:
        fail(
            Place(str(path)),
            "the deck has no *STEP, so there is nothing to solve; add one, or use the file as a YAML deck's mesh",
        )
    for step in (step for step in steps if step.kind == "STEP"):
        step.keyword.refuse("has no procedure; add *STATIC, *FREQUENCY, *BUCKLE or *HEAT TRANSFER")
    return before, steps


@dataclass
class Entries:
    """One kind of support or load, for every node or element."""

    values: Floats
    origins: Ints  # -1 where there is none
    is_new: Bools  # whether the step has given it


class Conditions:
    """Within a step loads add up. In a later one, a new value replaces the old."""

    def __init__(self) -> None:
        self.entries: dict[tuple[str, Hashable], Entries] = {}
        self.families: set[str] = set()  # that the step has had a card of

    def next_step(self, with_loads: bool) -> "Conditions":
        """A perturbation keeps only the supports, at rest."""
        other = Conditions()
        other.entries = deepcopy(
            {key: some for key, some in self.entries.items() if with_loads or key[0] == "BOUNDARY"}
        )
        for some in other.entries.values():
            some.is_new[:] = False
            some.values *= with_loads
        return other

    def clear(self, family: str) -> None:
        """OP=NEW"""
        for some in (some for (own, _), some in self.entries.items() if own == family):
            some.origins[~some.is_new] = -1

    def has_carried_over(self, family: str) -> bool:
        return any(own == family and (some.origins[~some.is_new] >= 0).any() for (own, _), some in self.entries.items())

    def has_carried_over_at(self, family: str, kind: Hashable, rows: Ints) -> bool:
        some = self.entries.get((family, kind))
        return bool(some and ((some.origins[rows] >= 0) & ~some.is_new[rows]).any())

    def give(
        self, family: str, kind: Hashable, count: int, rows: Ints, values: Floats, origin: int, adds: bool = True
    ) -> None:
        values = np.atleast_2d(values)
        if (family, kind) not in self.entries:
            self.entries[family, kind] = Entries(
                np.zeros((count, values.shape[1])), np.full(count, -1), np.zeros(count, dtype=bool)
            )
        some = self.entries[family, kind]
        some.values[rows] = values + some.values[rows] * (some.is_new[rows, None] & adds)
        some.origins[rows], some.is_new[rows] = origin, True

    def given(self, *families: str) -> Iterator[tuple[Any, Ints, Floats, Ints]]:
        """Each kind, with its rows, their values and their origins."""
        for (family, kind), some in self.entries.items():
            if family in families and len(rows := np.flatnonzero(some.origins >= 0)):
                yield kind, rows, some.values[rows], some.origins[rows]


class Amplitudes:
    def __init__(self, assembly: Assembly) -> None:
        self.cards = {keyword["NAME"].upper(): keyword for keyword, _ in assembly.named("AMPLITUDE")}
        self.use_total_time = any(table.option("TIME") == "TOTALTIME" for table in self.cards.values())
        self.total_time = 0.0  # at the end of the step whose loads are wanted

    def factor(self, keyword: Keyword, step: Step, parameter: str = "AMPLITUDE") -> float:
        if parameter not in keyword or not step.is_general:
            return 1.0
        if (table := self.cards.get(keyword[parameter].upper())) is None:
            keyword.refuse(f"names the amplitude '{keyword[parameter]}', which is not defined; check its name")
        if table.option("DEFINITION", "TABULAR") != "TABULAR" or table.option("VALUE", "RELATIVE") != "RELATIVE":
            table.refuse("is supported only as a table of relative values; list its times and values")
        pairs = [row.number(index, 0.0) for row in table.rows for index in range(len(row.words))]
        if not pairs or len(pairs) % 2 or (np.diff(pairs[::2]) < 0).any():
            table.refuse("needs pairs of a time and a value, in order of time; check them")
        time = self.total_time if table.option("TIME") == "TOTALTIME" else step.period
        return float(np.interp(time, pairs[::2], pairs[1::2]))
