"""The figures of `classify`: crossplots, tests at the wells, and a section of the volumes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from torch import Tensor

from transunet_bi.classification.curve_model import PredictedCurve
from transunet_bi.classification.training import Example
from transunet_bi.classification.validation import BLIND, LEFT_OUT, Trial
from transunet_bi.classification.wells import Source
from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.labels import LABELS, Label
from transunet_bi.report.canvas import MAX_WELLS, TIME_LABEL, canvas, colour_bar, colour_range, well_label
from transunet_bi.survey.geometry import TraceIndex
from transunet_bi.survey.wells import Wellbore
from transunet_bi.volume.fields import Field, Kind

_BASES = {BLIND: "Blind wells", LEFT_OUT: "Wells left out"}
"""The title of each kind of test."""

_RIVALS = {"result": "with the stacks", "no_seismic": "with no seismic"}
"""The title of each set of scores."""

_CROSSPLOTS = (("p_impedance", "vp_vs"), ("youngs_modulus", "brittleness"))
"""The quantities across and up each row of crossplots."""

_MOST_POINTS = 4000
"""In one crossplot."""

_TELLING_SAMPLES = 20
"""A point of a reliability diagram with fewer samples rests on a bed or two, and is not joined to the others."""

_MOST_TRACES = 1000
"""The length of the section."""

_MOST_SECTIONS = 6
"""How many volumes the section shows."""


def type_colours(count: int) -> np.ndarray:
    """(type, 3): red, green and blue. The first type is orange, since users tend to put their sand first."""
    strong = [1, 0, 2, 3, 4, 5, 6, 7, 8, 9]
    order = [2 * number for number in strong] + [2 * number + 1 for number in strong]
    return colormaps["tab20"](order[:count])[:, :3]


def crossplots(examples: Sequence[Example], names: Sequence[str]) -> Figure:
    """The logs, the result and the estimates at wells left out, coloured by the logged type, on the same scales."""
    in_result = [example for example in examples if example.trace.source is not Source.LEFT_OUT]
    left_out = [example for example in examples if example.trace.source is Source.LEFT_OUT]
    one_for_each_well = {example.name: example for example in (*left_out, *in_result)}.values()
    columns = {
        "Logs": [(example.logged, example.answers) for example in one_for_each_well],
        "The result at the wells": [(example.samples.estimate, example.answers) for example in in_result],
        "bayes, with each well left out": [(example.samples.estimate, example.answers) for example in left_out],
    }
    columns = {title: pairs for title, pairs in columns.items() if pairs}
    figure, axes = canvas(len(_CROSSPLOTS), len(columns), (3.1, 2.7), gaps=(0.5, 0.65))
    for plots, (title, pairs) in zip(axes.T, columns.items(), strict=True):
        quantities = _quantities(torch.cat([rocks for rocks, _ in pairs], 1))
        types = torch.cat([shares for _, shares in pairs], 1).argmax(0).numpy()
        shown = np.arange(0, len(types), len(types) // _MOST_POINTS + 1)
        commonest_first = shown[np.argsort(-np.bincount(types)[types[shown]], kind="stable")]
        colours = type_colours(len(names))[types[commonest_first]]
        for plot, first, (across, up) in zip(plots, axes[:, 0], _CROSSPLOTS, strict=True):
            plot.scatter(quantities[across][commonest_first], quantities[up][commonest_first], 7, colours, lw=0)
            plot.set_xlabel(str(LABELS[across]))
            first.set_ylabel(str(LABELS[up]))
            if plot is not first:
                plot.sharex(first)
                plot.sharey(first)
        plots[0].set_title(title)
    for plot in axes[:, 0]:
        plot.autoscale()
    _type_legend(figure, names)
    return figure


def _quantities(rocks: Tensor) -> dict[str, np.ndarray]:
    """What the crossplots show, from (3, sample) ln Vp, k and ln ρ."""
    ln_vp, k, ln_density = rocks
    rock = Elastic(ln_vp.exp(), ln_vp.exp() * k.sqrt(), ln_density.exp())
    brittleness, youngs_modulus, _ = rock.properties().numpy()
    return {
        "p_impedance": (1000 * rock.vp * rock.density).numpy(),
        "vp_vs": (rock.vp / rock.vs).numpy(),
        "youngs_modulus": youngs_modulus,
        "brittleness": brittleness,
    }


def _type_legend(figure: Figure, names: Sequence[str]) -> None:
    """The colour of each type, along the top of a figure."""
    colours = type_colours(len(names))
    patches = [Patch(color=colour, label=f"{name:.20}") for name, colour in zip(names, colours, strict=True)]
    figure.legend(handles=patches, loc="upper center", ncols=6, frameon=False, borderaxespad=0)


def _tests(types: Mapping[str, Any], left: float, gaps: tuple[float, float]) -> tuple[Figure, list[tuple[Axes, Any]]]:
    """A titled panel for each kind of test, with the stacks and with no seismic, and the scores that belong in each."""
    bases = [basis for basis in _BASES if basis in types]
    side = max(3.0, 0.42 * len(types["types"]))
    figure, axes = canvas(len(bases), len(_RIVALS), (side, side), left=left, gaps=gaps)
    panels = []
    for plots, basis in zip(axes, bases, strict=True):
        for plot, rival in zip(plots, _RIVALS, strict=True):
            plot.set_title(f"{_BASES[basis]}, {_RIVALS[rival]}")
            panels.append((plot, types[basis][rival]))
    return figure, panels


def confusion_matrices(types: Mapping[str, Any]) -> Figure:
    """Each row is a logged type, and shows how its samples were classified. `types` is that section of the metrics."""
    names = list(types["types"])
    is_crowded = len(names) > 5
    figure, panels = _tests(types, left=1.4, gaps=(1.5, 0.9))
    for plot, scores in panels:
        counts = np.array(scores["confusion"])
        shares = counts / counts.sum(1, keepdims=True).clip(1e-9)
        plot.imshow(shares, "Blues", vmin=0, vmax=1, aspect="auto")
        for (row, column), share in np.ndenumerate(shares):
            text = f"{share:.0%}" if is_crowded else f"{share:.0%}\n{counts[row, column]:.0f} samples"
            if counts[row].any():
                colour = "w" if share > 0.6 else "k"
                plot.text(column, row, text, ha="center", va="center", color=colour, size=8 - len(names) // 4)
        numbered = [f"{code} {name:.12}" for code, name in enumerate(names, 1)]
        plot.set_xticks(range(len(names)), [label.split()[0] for label in numbered] if len(names) > 3 else numbered)
        plot.set_yticks(range(len(names)), numbered)
        plot.set(xlabel="Likeliest type", ylabel="Logged type")
        plot.yaxis.set_label_coords(-0.33, 0.5)
    return figure


def reliability_diagrams(types: Mapping[str, Any]) -> Figure:
    """How often a type is found, against its stated probability. A larger dot stands for more samples."""
    names = list(types["types"])
    figure, panels = _tests(types, left=0.8, gaps=(0.9, 0.9))
    for plot, scores in panels:
        plot.plot([0, 1], [0, 1], "k--", linewidth=0.8)
        for points, colour in zip(scores["reliability"].values(), type_colours(len(names)), strict=True):
            stated, found, samples = (np.array([point[key] for point in points]) for key in points[0])
            plot.plot(stated[samples >= _TELLING_SAMPLES], found[samples >= _TELLING_SAMPLES], color=colour)
            plot.scatter(stated, found, 8 + 110 * np.sqrt(samples / samples.sum()), color=colour, clip_on=False)
        plot.set(xlim=(0, 1), ylim=(0, 1), xlabel="Stated probability", ylabel="Share of samples that are that type")
    _type_legend(figure, names)
    return figure


def _well_panels(trials: Sequence[Trial]) -> tuple[Figure, list[tuple[Axes, Trial]]]:
    """A panel for each of the first wells, with two-way time in ms downward."""
    trials = trials[:MAX_WELLS]
    figure, axes = canvas(1, len(trials), (min(2.4, 9.5 / len(trials)), 4.6), shared=True)
    times_ms = np.concatenate([1000 * trial.example.axis.times[trial.example.known] for trial in trials])
    for plot, trial in zip(axes[0], trials, strict=True):
        plot.set_title(f"{trial.example.name:.14} ({trial.basis.replace('_', ' ')})")
        plot.set(ylim=(times_ms.max() + 5, times_ms.min() - 5), ylabel=TIME_LABEL)
    return figure, list(zip(axes[0], trials, strict=True))


def _over_the_window(trial: Trial, values: Tensor) -> np.ndarray:
    """From (row, sample) values of a trial to (row, time), with NaN at the other samples."""
    known = trial.example.known
    filled = np.full((len(values), len(known)), np.nan)
    filled[:, known] = values.numpy()
    return filled


def types_at_wells(trials: Sequence[Trial], names: Sequence[str]) -> Figure:
    """At each well, the logged shares of the types, beside their probabilities with the stacks and with no seismic."""
    figure, panels = _well_panels(trials)
    for plot, trial in panels:
        times_ms = 1000 * trial.example.axis.times
        for place, values in enumerate((trial.answers, trial.result, trial.no_seismic)):
            shares = 0.92 * _over_the_window(trial, values)
            right_edges = place + shares.cumsum(0)
            for share, right, colour in zip(shares, right_edges, type_colours(len(names)), strict=True):
                plot.fill_betweenx(times_ms, right - share, right, color=colour, linewidth=0)
        plot.set_xticks([0.46, 1.46, 2.46], ["Log", "Result", "No\nseismic"], size=7.5)
        plot.set_xlim(0, 2.92)
    _type_legend(figure, names)
    return figure


def curve_at_wells(curve: PredictedCurve, label: Label) -> Figure:
    """At each well, the log beside its prediction with P10 and P90, and beside that with no seismic."""
    figure, panels = _well_panels(curve.trials)
    transform = curve.model.transform
    for plot, trial in panels:
        times_ms = 1000 * trial.example.axis.times
        median, p10, p90 = _over_the_window(trial, curve.model.with_percentiles(trial.result))
        (logged,) = _over_the_window(trial, transform.values(trial.answers))
        (no_seismic,) = _over_the_window(trial, transform.values(trial.no_seismic))
        plot.fill_betweenx(times_ms, p10, p90, color="C3", alpha=0.2, linewidth=0, label="P10 to P90")
        plot.plot(no_seismic, times_ms, "C0--", linewidth=0.8, label="No seismic")
        plot.plot(logged, times_ms, "k", linewidth=0.9, label="Log")
        plot.plot(median, times_ms, "C3", linewidth=1, label="Predicted")
        plot.set_xlabel(str(label))
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="upper center", ncols=4, frameon=False)
    return figure


def section(
    read: VolumeReader, fields: Sequence[Field], index: TraceIndex, axis: TimeAxis, wells: Sequence[Wellbore]
) -> Figure:
    """A line of each volume, through a well if one lies within the result, and a blind one before any other."""
    grid = index.grid()
    inside = [well for well in wells if well.lines in grid and len(index.within(grid.around(well.lines)))]
    inside.sort(key=lambda well: not well.blind)
    place = np.array(inside[0].lines) if inside else index.first[len(index.first) // 2]
    along = 0 if grid.shape[1] == 1 else 1
    reach = np.eye(2, dtype=int)[along] * grid.step * (_MOST_TRACES // 2)
    line = grid.between(*index.within(grid.between(tuple(place - reach), tuple(place + reach))).bounds())
    volumes = {name: values.flatten(0, 1).numpy() for name, values in read(line).items()}
    dead = ~np.any([values.any(1) for values in volumes.values()], 0)

    shown = _worth_showing(fields)
    half_step = line.step[along] / 2
    extent = (line.first[along] - half_step, line.last[along] + half_step, 1000 * axis.end, 1000 * axis.start)
    on_the_line = [well for well in inside if well.lines[1 - along] == place[1 - along]]
    figure, axes = canvas(len(shown), 1, (9.0, 2.3), right=1.3, shared=True)
    for plot, field in zip(axes[:, 0], shown, strict=True):
        _draw_volume(plot, field, np.where(dead[:, None], np.nan, volumes[field.name]).T, extent)
        for well in on_the_line:
            plot.plot(well.path[:, along], 1000 * well.time, "k--", linewidth=0.8, scalex=False, scaley=False)
        plot.set(xlabel=("Inline", "Crossline")[along], ylabel=TIME_LABEL)
        plot.locator_params("x", integer=True)
    title = f"{('Crossline', 'Inline')[along]} {place[1 - along]}"
    axes[0, 0].set_title(", ".join([title, *map(well_label, on_the_line[:5])]))
    if shown[0].classes:
        _type_legend(figure, shown[0].classes)
    return figure


def _worth_showing(fields: Sequence[Field]) -> list[Field]:
    """No percentile, and not the last type's probability, which is what the others leave."""
    last_probability = [field for field in fields if field.kind is Kind.PROBABILITY][-1:]
    return [field for field in fields if not field.percentile and field not in last_probability][:_MOST_SECTIONS]


def _draw_volume(plot: Axes, field: Field, values: np.ndarray, extent: tuple[float, float, float, float]) -> None:
    """A (time, trace) section in the colours of its kind. Classes are never blended."""
    if field.kind is Kind.CLASS:
        count = len(field.classes)
        colours = ListedColormap(type_colours(count))
        plot.imshow(values, colours, vmin=0.5, vmax=count + 0.5, extent=extent, aspect="auto", interpolation="nearest")
        return
    is_probability = field.kind is Kind.PROBABILITY
    low, high = (0, 1) if is_probability else colour_range([values])
    image = plot.imshow(values, "YlOrBr" if is_probability else "viridis", vmin=low, vmax=high, extent=extent)
    plot.set_aspect("auto")
    colour_bar(plot, image, field.label.name if is_probability else str(field.label))
