"""What the charts of a decision show. They all show one selection, in the same colours and with the same highlights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agemoepp.charts import style
from agemoepp.charts.axes import Axis
from agemoepp.charts.decide import colouring
from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.decide.decision import Decision, Pin
from agemoepp.decide.explain import plan
from agemoepp.decide.explain.families import Families, families
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import unused_name

#: At most this many selected solutions are drawn, and as many others.
MOST_DRAWN = 1200
MOST_AXES = 24


@dataclass(frozen=True, eq=False)
class Highlight:
    """Options that stand out: `places` has a row for each, and a column for each axis of the chart."""

    name: str
    places: Floats
    colour: str
    symbol: str = "circle-open"
    width: float = 3.5
    dash: str = "solid"


@dataclass(frozen=True, eq=False)
class Scene:
    """`order` ranks the solutions that the limits leave, by position."""

    solutions: Solutions
    decision: Decision
    selected: Bools
    order: Ints
    #: The solutions of the run that this one continues.
    earlier: Solutions | None = None
    #: The positions of the two options that the user is being asked about.
    asked: tuple[int, int] | None = None

    @cached_property
    def selected_in_order(self) -> Ints:
        return self.order[self.selected[self.order]]

    @cached_property
    def drawn(self) -> Ints:
        return self.sample(MOST_DRAWN)

    def sample(self, most: int) -> Ints:
        """Up to `most` selected rows and as many of any kind, with the best-ranked. It changes as little as it can."""
        if len(self.solutions) <= 2 * most:
            return np.arange(len(self.solutions))
        shuffled = np.random.default_rng(0).permutation(len(self.solutions))
        kept = shuffled[self.selected[shuffled]][:most]
        return np.unique(np.concatenate([shuffled[:most], kept, self.order[:20]]))

    def note(self, drawn: Ints) -> str:
        if len(drawn) == len(self.solutions):
            return ""
        return f"{len(drawn):,} of the {len(self.solutions):,} are drawn; limits and exports use them all."

    @cached_property
    def goals(self) -> list[str]:
        return self.solutions.goal_names

    @cached_property
    def usable(self) -> list[str]:
        """The columns that can be axes."""
        solutions = self.solutions
        others = solutions.having("variable", "group") + solutions.having("output")
        others += [column for column in solutions.having("ignore") if solutions.categories(column.name) is None]
        return self.goals + [column.name for column in others]

    @cached_property
    def axes(self) -> list[str]:
        """The columns of the parallel coordinates. By default the goals, and variables where there is room."""
        names = [name for name in self.decision.axes if name in self.solutions.frame]
        if len(names) < 2:
            columns = self.solutions.having("variable")
            if len(self.goals) > 1:  # the first few cells of a plan say nothing of it
                columns = plan.apart_from(columns, [one for one in plan.blocks(self.solutions) if not one.is_vector])
            variables = [column.name for column in columns]
            has_room = len(self.goals + variables) <= 6 or len(self.goals) < 3
            names = self.goals + variables[:5] if has_room else self.goals
        return names[:MOST_AXES]

    def point_axes(self, count: int) -> list[str]:
        """The columns of the scatter chart: those that the user chose, and then the first others."""
        chosen = [name for name in self.decision.points if name in self.usable]
        return (chosen + [name for name in self.usable if name not in chosen])[:count]

    def axis(self, name: str) -> Axis:
        return self._axes.setdefault(name, Axis(self.solutions, name))

    @cached_property
    def _axes(self) -> dict[str, Axis]:
        return {}

    def places(self, names: list[str], rows: Ints) -> Floats:
        return np.column_stack([self.axis(name).places[rows] for name in names])

    @cached_property
    def families(self) -> Families | None:
        return families(self.solutions)

    @cached_property
    def family_column(self) -> str:
        """What stands for the families among the columns to colour by."""
        return unused_name("family", self.solutions.frame)

    @cached_property
    def colours(self) -> list[str]:
        """What the solutions can be coloured by, the default first."""
        first = [column.name for column in self.solutions.having("group")]
        if self.families:
            first.append(self.family_column)
        return list(dict.fromkeys([*first, *self.goals, *self.solutions.frame]))

    @cached_property
    def colour(self) -> str:
        return self.decision.colour if self.decision.colour in self.colours else self.colours[0]

    @cached_property
    def colouring(self) -> colouring.Colouring:
        if self.families and self.colour == self.family_column:
            return colouring.by_family(self.families)
        return colouring.by_column(self.axis(self.colour))

    def pin_places(self, names: list[str], pins: list[Pin]) -> Floats:
        rows = [[self.axis(name).place_of(pin.values.get(name)) for name in names] for pin in pins]
        return np.array(rows, dtype=float).reshape(-1, len(names))

    def highlights(self, names: list[str]) -> list[Highlight]:
        """Every kind, also if it has no option now. Later ones are drawn on top."""
        listed = [pin for pin in self.decision.shortlist if not pin.chosen]
        chosen = [pin for pin in self.decision.shortlist if pin.chosen]
        return [
            *self.leading(names),
            Highlight("Shortlist", self.pin_places(names, listed), style.PINNED, "diamond-open", 3, "8px,6px"),
            Highlight("Chosen", self.pin_places(names, chosen), style.PINNED, "diamond", 5),
        ]

    def leading(self, names: list[str]) -> list[Highlight]:
        """The two options that the user is being asked about, or else the one ranked first."""
        if self.asked is None:
            return [Highlight("Ranked first", self.places(names, self.order[:1]), style.HIGHLIGHT)]
        one, other = self.places(names, np.array(self.asked))[:, None]
        return [Highlight("A", one, style.HIGHLIGHT), Highlight("B", other, style.REFERENCE, "square-open")]
