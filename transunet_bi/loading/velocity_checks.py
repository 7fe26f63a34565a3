"""Checking a volume of velocities against what it says of itself, the stacks and the wells.

Velocities come from another stage of processing than the stacks, often on another grid, datum or domain. Each of those
moves depths by tens of metres, and leaves values that look right.
"""

from collections.abc import Sequence

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.segy import HeaderError
from transunet_bi.formats.segy_text import quoted
from transunet_bi.formats.segy_topics import SEISMIC_DATUM, VELOCITY_TYPE, VERTICAL_AXIS
from transunet_bi.formats.statements import Statements
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.datums import SAME_HEIGHT_M, SeismicDatum
from transunet_bi.loading.dix import CELL, cell_axis, interval_velocities
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.header_bytes import places, sample_rows
from transunet_bi.loading.incidence import Velocity
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.wells import Wellbore

_NAMES = {"rms": "RMS", "interval": "interval", "average": "average"}
_WRONG_CARD = "If the card is wrong, give `headers: {text_header: false}`."
_SAME_PLACE_BINS = 3
"""Coordinates agree with line numbers if they are within this many of the stacks' bins."""
_MAP_ERROR = 0.01
"""The error of the stacks' map outside them, as a share of the distance."""
_MAX_MISFIT = 0.15
"""The largest ordinary |ln(seismic / well velocity)|. Anisotropy makes moveout in shale some 10% faster than logs."""
_MAX_SLOWER = 0.1
"""The largest ordinary ln(well / seismic velocity): little but a wrong datum or domain makes the seismic slower."""
_MIN_SONIC = 0.05
"""The two-way time in s of sonic log that a well needs to be compared."""


def check_against_stacks(cube: Cube, is_rms: bool, stacks: FileStacks, datum: SeismicDatum) -> list[str]:
    """Refuses velocities of another kind, domain, datum or numbering than they are taken for. Gives any warnings."""
    _check_labelled_cards(cube)
    _check_kind(cube, is_rms)
    _check_datum(cube, stacks, datum)
    return _check_places(cube, stacks)


def check_gathers_velocities(stacks: FileStacks, wells: Sequence[Wellbore], datum: SeismicDatum) -> list[str]:
    """All checks of the volume that turns offsets into angles, if there is one. Gives any warnings."""
    velocity = stacks.source.velocity if isinstance(stacks.source, Gathers) else None
    if velocity is None or velocity.volume is None:
        return []
    try:
        warnings = check_against_stacks(velocity.volume, velocity.volume_is_rms, stacks, datum)
    except HeaderError as error:  # no key of `headers` reaches this file
        remedy = "Correct its key or the file, or leave it out: the wells then give the velocities."
        raise InputError(velocity.volume.origin, f"{error.cause} {remedy}") from None
    check_against_wells(velocity, wells, warnings)
    return warnings


def _check_labelled_cards(cube: Cube) -> None:
    """Refuses a card that is labelled as the kind of velocity, the domain or the datum, and is not understood."""
    statements = Statements(cube.origin, "\n".join(cube.file.cards.cards))
    for topic in (VELOCITY_TYPE, SEISMIC_DATUM, *([] if cube.given.domain else [VERTICAL_AXIS])):
        try:
            statements.in_titles(topic, "")
        except InputError as error:
            remedy = "If it does hold what it is listed as, from the stacks' datum in two-way time, give"
            raise HeaderError(
                cube.origin, error.args[1].strip(), f"{remedy} `headers: {{text_header: false}}`."
            ) from None


def _check_kind(cube: Cube, is_rms: bool) -> None:
    """Refuses cards that name another kind of velocity, or that leave an interval velocity's domain in doubt."""
    cards = cube.file.cards
    taken = "rms" if is_rms else "interval"
    stated = cards.velocity_types
    if stated and taken not in [statement.value for statement in stated]:
        kind, card = stated[0]
        cause = f"holds {_NAMES[kind]} velocities by its card {quoted(card)}, and is listed as `{taken}`."
        remedy = "Export RMS or interval velocities." if kind == "average" else f"List it as `{kind}`."
        raise HeaderError(cube.origin, cause, f"{remedy} {_WRONG_CARD}")
    if not is_rms and not cube.given.domain and (mention := cards.depth_mention):
        cause = f"may be in depth: its text header says {quoted(mention)}, and nothing of time."
        remedy = "Convert it to two-way time. If it is in time already, give `headers: {domain: time}`."
        raise HeaderError(cube.origin, cause, remedy)


def _check_datum(cube: Cube, stacks: FileStacks, datum: SeismicDatum) -> None:
    """Refuses a time zero that is neither the one that the stacks state nor the survey's."""
    remedy = "Export it from the stacks' datum."
    card = cube.file.cards.uneven_datum
    if card and not stacks.first.file.cards.uneven_datum:
        cause = f"its times count from a datum that is not level: its text header says {quoted(card)}."
        raise HeaderError(cube.origin, cause, f"{remedy} {_WRONG_CARD}")
    heights, source = cube.file.stated_datum()
    of_stacks, _ = stacks.first.file.stated_datum()
    if not len(heights):
        return
    if len(of_stacks) and min(np.ptp(of_stacks), np.ptp(heights)) > SAME_HEIGHT_M:  # both float, which has a warning
        return
    accepted = stacks.datums(datum)
    if any(np.abs(heights - height).max() <= SAME_HEIGHT_M for height in accepted):
        return
    stated = f"{heights[0]:.0f} m"
    if np.ptp(heights) > SAME_HEIGHT_M:
        stated = f"{heights.min():.0f} to {heights.max():.0f} m"
    elif not datum.reason and not len(of_stacks):
        remedy += f" If they share this one, give `seismic_datum_m: {round(float(heights[0]), 1):g}`."
    apart = np.abs(heights - accepted[0]).max()
    cause = f"states a datum of {stated} {source}, which is {apart:.0f} m from the stacks' at {accepted[0]:.0f} m."
    raise HeaderError(cube.origin, cause, f"{remedy} {_WRONG_CARD}")


def _check_places(cube: Cube, stacks: FileStacks) -> list[str]:
    """Compares where its coordinates put its traces with where the stacks' map puts their line numbers.

    Coordinates that are far from the survey are of another projection or scale, and say little of the numbers. Those
    only get a warning, as does a file whose bytes of x and y are named.
    """
    projection = stacks.projection
    if projection is None or stacks.first.map.doubt or not cube.map.pairs:
        return []
    rows = sample_rows(cube.file)
    lines = cube.lines(rows)
    stated = places(cube.file, rows, cube.map.pairs)
    usable = stated.any(1)
    if len(projection.bins()) == 1:  # the map of a 2-D line places nothing beside it
        usable &= stacks.grid.holds(stacks.grid.nodes(lines))
    if not usable.any():
        return []
    expected = projection.coordinates(lines[usable])
    # Velocities often state no unit of coordinates, or that of their values.
    readings = [stated[usable] * factor for factor in (1.0, cube.file.length_unit / projection.unit)]
    stated = min(readings, key=lambda reading: np.median(np.abs(reading - expected)))
    apart = np.linalg.norm(stated - expected, axis=1)
    bin_size = projection.bins(stacks.grid.step).max()
    centre = projection.coordinates(np.add(stacks.grid.first, stacks.grid.last) / 2)
    tolerance = _SAME_PLACE_BINS * bin_size + _MAP_ERROR * np.linalg.norm(expected - centre, axis=1)
    if np.mean(apart > tolerance) <= 0.5:
        return []

    distance = np.median(apart)
    cause = f"its coordinates put its traces {distance * projection.unit:.0f} m ({distance / bin_size:.0f} bins)"
    cause += " from where the stacks have the same line numbers."
    radius = np.linalg.norm(projection.coordinates(stacks.grid.last) - centre)
    near_the_survey = ((stated.min(0) - radius <= centre) & (centre <= stated.max(0) + radius)).all()
    if near_the_survey and not cube.given.x:
        x, y = cube.map.pairs[0]
        remedy = "Export it with the stacks' line numbers, or name their bytes. If the numbers are right and the"
        remedy += f" coordinates of another projection, give `headers: {{x: {x}, y: {y}}}`."
        raise HeaderError(cube.origin, cause, remedy)
    return [f"{cube.origin.name}: {cause} It is placed by its line numbers: check that they are the stacks'."]


def check_against_wells(velocity: Velocity, wells: Sequence[Wellbore], warnings: list[str]) -> tuple[Choice, ...]:
    """Compares the volume with the wells that are not blind, over their sonic logs and from time zero down to them.

    An unusual misfit gets a warning. One beyond `_MAX_MISFIT` is refused if reading the volume as the other kind, RMS
    or interval, leaves under half of that. Gives the comparison for the report.
    """
    cube = velocity.volume
    assert cube
    wells = [well for well in wells if not well.blind]
    ratios = _ln_ratios(cube, velocity.factor, velocity.volume_is_rms, wells)
    if ratios is None:
        return ()
    at_logs, above_logs = np.expm1(ratios)
    sizes = f"{at_logs:+.0%} against the sonic logs, and {above_logs:+.0%} against the checkshots above them"
    taken, other = ("rms", "interval") if velocity.volume_is_rms else ("interval", "rms")
    misfit = np.abs(ratios).max()
    if misfit > _MAX_MISFIT or ratios.min() < -_MAX_SLOWER:
        problem = f"read as {_NAMES[taken]} velocities, it is {sizes}."
        as_other = _ln_ratios(cube, velocity.factor, not velocity.volume_is_rms, wells)
        if misfit > _MAX_MISFIT and as_other is not None and np.abs(as_other).max() < _MAX_MISFIT / 2:
            fit = "{:+.0%} and {:+.0%}".format(*np.expm1(as_other))
            remedy = f"List it as `{other}`, or leave it out."
            raise InputError(cube.origin, f"{problem} As {_NAMES[other]} velocities it is {fit}. {remedy}")
        warnings.append(f"{cube.origin.name}: {problem} Check its kind, its datum, and that it is in two-way time.")
    return (Choice("against the wells", sizes, "the median of the wells that are not blind", "none"),)


def _ln_ratios(cube: Cube, factor: float, is_rms: bool, wells: Sequence[Wellbore]) -> np.ndarray | None:
    """ln(seismic / well) of the mean velocity over the sonic log, and of that above it: the medians over the wells.

    `factor` turns the volume into km/s. None where no well can be compared.
    """
    own = cube.file.axis
    window = TimeAxis(max(own.start, 0.0), CELL, max(int((own.end - max(own.start, 0.0)) / CELL), 2))
    times = cell_axis(window).times
    grid = cube.index.grid()
    ratios = []
    for well in wells:
        logged = np.isfinite(well.ln_elastic[0]) & (times[0] <= well.time) & (well.time <= times[-1])
        nearest = np.clip(grid.nodes(np.array(well.lines)), 0, np.subtract(grid.shape, 1))
        inline, crossline = (grid.first + nearest * grid.step).tolist()
        trace = factor * cube.read(grid.around((inline, crossline)), own)[0].numpy()
        seismic = interval_velocities(trace, own, is_rms, window)[0]
        if not logged.any() or np.ptp(well.time[logged]) < _MIN_SONIC or np.isnan(seismic).any():
            continue
        # Over depth samples, the mean slowness gives the time through the logs.
        sonic_slowness = np.exp(-well.ln_elastic[0, logged]).mean()
        seismic_slowness = (1 / np.interp(well.time[logged], times, seismic)).mean()
        above = times[times <= np.median(well.time[logged])]
        top, base = np.interp(above[[0, -1]], *well.time_depth)
        by_checkshots = (base - top) / (500 * np.ptp(above)) if base > top else seismic[0]
        ratios.append([sonic_slowness / seismic_slowness, seismic[: len(above)].mean() / by_checkshots])
    return np.median(np.log(ratios), axis=0) if ratios else None
