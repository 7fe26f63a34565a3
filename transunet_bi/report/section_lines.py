"""Which lines of the survey the report's sections follow."""

from collections.abc import Sequence

from transunet_bi.errors import InputError
from transunet_bi.survey.geometry import Grid, Pair, TraceIndex
from transunet_bi.survey.survey import Survey

LINE_NAMES = ("Inline", "Crossline")
"""The names of the two axes of a grid."""

_USUAL_SECTIONS = 3
"""How many sections are drawn where the user chooses none."""

_MOST_TRACES = 2000
"""The longest section."""


def direction(line: Grid) -> int:
    """The axis along which a line runs: 1 for an inline, whose crossline numbers change, and 0 for a crossline."""
    return int(line.shape[0] == 1)


def line_name(line: Grid) -> str:
    """As in "Inline 120"."""
    fixed = 1 - direction(line)
    return f"{LINE_NAMES[fixed]} {line.first[fixed]}"


def usual_lines(survey: Survey, selection: Grid, first_through: Sequence[Pair] = ()) -> list[Grid]:
    """Inlines through these places, and then through the wells, blind ones first. With none, one through the middle.

    A selection that is a single crossline gives that crossline.
    """
    index = survey.stacks.index.within(selection)
    blind_first = sorted(survey.wells, key=lambda well: not well.blind)
    places = [place for place in (*first_through, *(well.lines for well in blind_first)) if place in selection]
    inline, crossline = index.first[len(index.first) // 2].tolist()
    fixed = int(selection.shape[1] == 1 and selection.shape[0] > 1)
    place_on_line: dict[int, Pair] = {}
    for place in places or [(inline, crossline)]:
        place_on_line.setdefault(place[fixed], place)
    lines = []
    for place in list(place_on_line.values())[:_USUAL_SECTIONS]:
        line = _with_traces(_whole_line(selection, fixed, place[fixed]), index)
        lines.append(_shortened(line, place))
    return lines


def chosen_lines(index: TraceIndex, selection: Grid, inlines: Sequence[int], crosslines: Sequence[int]) -> list[Grid]:
    """The lines that the user names. One that has no trace in the selection is an error."""
    lines = []
    for fixed, numbers in enumerate((inlines, crosslines)):
        for number in numbers:
            line = _whole_line(selection, fixed, number)
            if 0 in line.shape or not len(index.within(line)):
                name = LINE_NAMES[fixed].lower()
                steps = f", whose {name}s step by {selection.step[fixed]}" if selection.step[fixed] > 1 else ""
                problem = f"the result has no trace on {name} {number}. Choose from {selection}{steps}."
                raise InputError(f"figures.{name}s", problem)
            line = _with_traces(line, index)
            middle = (line.first[0] + line.last[0]) // 2, (line.first[1] + line.last[1]) // 2
            lines.append(_shortened(line, middle))
    return lines


def _whole_line(selection: Grid, fixed: int, number: int) -> Grid:
    """The nodes of the selection on an inline, if `fixed` is 0, or else on a crossline."""
    if fixed == 0:
        return selection.between((number, selection.first[1]), (number, selection.last[1]))
    return selection.between((selection.first[0], number), (selection.last[0], number))


def _with_traces(line: Grid, index: TraceIndex) -> Grid:
    """The part of a line from its first trace to its last."""
    return line.between(*index.within(line).bounds())


def _shortened(line: Grid, place: Pair) -> Grid:
    """The line, or of a very long one the part around a place on it."""
    return line if max(line.shape) <= _MOST_TRACES else line.around(place, _MOST_TRACES // 2)
