"""Building the scene: a result's fields, with its survey's stacks, horizons and wells on the result's own axes."""

import csv
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.text import file_names, read_text
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import LABELS, PROPERTIES, Label
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.survey import Survey
from transunet_bi.viewer.placing import Placer
from transunet_bi.viewer.scene import REACH_TRACES, Point, Scene, Spot, Surface, Volume
from transunet_bi.viewer.wells import Well
from transunet_bi.volume.chosen_index import stored_index
from transunet_bi.volume.fields import Field
from transunet_bi.volume.folder import MAPS, SWEET_SPOTS
from transunet_bi.volume.result import ResultFiles, read_result


def open_scene(result: ResultFiles, survey: Survey | None = None, sources: Sequence[ResultFiles] = ()) -> Scene:
    """All that can be shown of a result.

    Args:
        result: The result to show, in time or in depth.
        survey: The survey that it was made from. Without it there are no stacks, horizons or wells.
        sources: The results that it was made from, nearest first. They give the ties, the sweet spots and the
            velocities that a result of `depth`, `classify` or `simulate` may lack.
    """
    name = result.folder.resolve().name
    scene = Scene(result, _volumes(result), name)
    results = [result, *sources]
    in_depth = result.main.in_depth
    spots = [spot for spot in _read_spots(results) if spot.point[:2] in scene.grid]
    if survey is None:
        return scene if in_depth else replace(scene, spots=spots)

    placer = Placer(results, survey, scene.down)
    if in_depth:
        scene = replace(scene, horizons=_horizons_in_depth(result.folder, survey), spots=placer.in_depth(spots))
    else:
        horizons = {horizon.name: _horizon_in_time(horizon) for horizon in survey.horizons}
        scene = replace(scene, horizons=horizons, spots=spots, stacks=_stacks(survey, scene.grid, result.main.axis))
    wells = [well for well in placer.wells() if _reaches(well, scene.grid)]
    return replace(scene, wells=wells, title=f"{survey.name}: {name}")


def _volumes(result: ResultFiles) -> dict[str, Volume]:
    """Every field: the main one first, then the built-in ones in their usual order, then any others.

    In place of E/λ, the main one is the index that the result's sweet spots were found in.
    """
    dataset = read_result(result.folder)
    main = result.main.path.stem
    if main == PROPERTIES[0]:
        main = stored_index(result.metrics).volume

    def volume(field: Field) -> Volume:
        values = dataset[field.name].variable
        return Volume(field, lambda row, columns: values[row, columns].to_numpy())

    def menu_order(volume: Volume) -> tuple[bool, int, str]:
        usual = list(LABELS).index(volume.quantity) if volume.quantity in LABELS else len(LABELS)
        return volume.quantity != main, usual, volume.field.name

    volumes = sorted(map(volume, result.fields.values()), key=menu_order)
    return {volume.field.name: volume for volume in volumes}


def _stacks(survey: Survey, grid: Grid, axis: TimeAxis) -> dict[str, Volume]:
    """The stacks as they were recorded, at the traces and times of a result, by their angles and any azimuth."""
    stacks = survey.stacks

    def volume(name: str, number: int) -> Volume:
        def read(row: int, columns: np.ndarray) -> np.ndarray:
            inline = grid.first[0] + row * grid.step[0]
            crosslines = grid.first[1] + columns * grid.step[1]
            line = stacks.grid.between((inline, int(crosslines[0])), (inline, int(crosslines[-1])))
            nodes = (crosslines - line.first[1]) // line.step[1]
            return stacks.source.read(line, axis)[0, nodes, number].numpy()

        return Volume(Field(name, Label(f"Stack {name}", "as recorded", "")), read, is_stack=True)

    volumes = {}
    for number, (angles, facts) in enumerate(zip(stacks.names, survey.facts, strict=True)):
        name = angles if facts.azimuth is None else f"{angles}, azimuth {facts.azimuth:g}°"
        volumes[name] = volume(name, number)
    return volumes


def _horizon_in_time(horizon: Horizon) -> Surface:
    """A horizon of the survey, in ms. It is rounded to a microsecond, as its times are held in single precision."""
    return lambda lines: np.round(1000 * horizon.at_lines(lines).astype(float), 3)


def _horizons_in_depth(folder: Path, survey: Survey) -> dict[str, Surface]:
    """The horizons that `depth` wrote beside its volumes. Each is read when it is first shown."""
    grid = survey.stacks.grid

    def surface(path: Path) -> Surface:
        @cache
        def depths() -> np.ndarray:
            found = np.full(grid.shape, np.nan, np.float32)
            try:
                table = np.loadtxt(path, usecols=(0, 1, -1), ndmin=2)
                found[tuple(grid.nodes(table[:, :2]).T)] = table[:, 2]
            except (ValueError, IndexError):
                raise InputError(path, "is damaged. Copy it again, or delete it to do without it.") from None
            return found

        def at(lines: np.ndarray) -> np.ndarray:
            nodes = grid.nodes(lines)
            held = grid.holds(nodes)
            levels = np.full(len(lines), np.nan)
            levels[held] = depths()[tuple(nodes[held].T)]
            return levels

        return at

    names = [horizon.name for horizon in survey.horizons]
    paths = [folder / MAPS / f"{stem}.txt" for stem in file_names([f"depth {name}" for name in names])]
    return {name: surface(path) for name, path in zip(names, paths, strict=True) if path.is_file()}


def _read_spots(results: Sequence[ResultFiles]) -> list[Spot]:
    """The sweet spots of the first of these results that lists any, in two-way time."""
    for result in results:
        path = result.folder / SWEET_SPOTS
        if not path.is_file():
            continue
        try:
            return [_spot(row) for row in csv.DictReader(read_text(path).lstrip("\ufeff").splitlines())]
        except (InputError, KeyError, TypeError, ValueError, csv.Error):
            print(f"{path} is not as it was written, so no sweet spots are shown. Copy it again.", file=sys.stderr)
    return []


def _spot(row: dict[str, str]) -> Spot:
    """From a row of sweet_spots.csv."""
    point = Point(int(row["inline"]), int(row["crossline"]), float(row["time_ms"]))
    return Spot(int(row["rank"]), point, float(row["chance"]))


def _reaches(well: Well, grid: Grid) -> bool:
    """Whether a well comes near enough to be drawn on a result, which may cover only a part of its survey."""
    nodes = grid.nodes(well.points[:, :2])
    return bool(((nodes >= -REACH_TRACES) & (nodes < np.add(grid.shape, REACH_TRACES))).all(1).any())
