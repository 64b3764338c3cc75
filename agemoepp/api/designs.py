"""A table of evaluated designs for a search to start from, whichever way it comes in."""

from dataclasses import dataclass
from functools import partial

from agemoepp.api.sources import Loaded, Source, open_sheet
from agemoepp.problems.base import Problem
from agemoepp.runs.search.designs import Designs, designs_from, has_designs_of
from agemoepp.tables.options import ReadOptions


@dataclass(frozen=True, eq=False)
class StartTable:
    source: "Source | Loaded"
    options: ReadOptions

    def designs_of(self, problem: Problem) -> Designs:
        sheet = open_sheet(self.source, self.options, partial(has_designs_of, problem))
        return designs_from(problem, sheet, self.options)
