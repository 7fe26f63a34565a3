"""The work of `classify` on one tile: probabilities, the likeliest type, curves, and the thickness of each type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transunet_bi.classification.classifier import Classifier
from transunet_bi.classification.curve_model import CurveModel
from transunet_bi.classification.samples import LiveTraces, SampleReader
from transunet_bi.formats.text import file_names
from transunet_bi.physics.labels import LABELS, Label, with_percentiles
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.fields import Field, Kind
from transunet_bi.volume.map_table import Layer
from transunet_bi.volume.store import Traces
from transunet_bi.volume.zones import zone_sums

ROCK_TYPE = "rock_type"
"""The volume of the likeliest type."""

BLOCK_SAMPLES = 2**18
"""Traces times samples in one block."""


def type_fields(names: Sequence[str]) -> list[Field]:
    """The likeliest type, and then the probability of each."""
    fields = [Field(ROCK_TYPE, Label("Rock type", "code", "none (code)"), Kind.CLASS, classes=tuple(names))]
    for name, stem in zip(names, file_names(names), strict=True):
        label = Label(f"Probability of {name}", "0 to 1", "none (0 to 1)")
        fields.append(Field(f"probability_{stem}", label, Kind.PROBABILITY))
    return fields


def curve_fields(units: Mapping[str, str], others: Sequence[Field]) -> dict[str, Field]:
    """The field of each curve, from its unit. One that has the name of another volume, as VP does, ends in `_log`."""
    taken = {name.casefold() for name in (*with_percentiles(list(LABELS)), *(field.name for field in others))}
    fields = {}
    for (name, unit), stem in zip(units.items(), file_names(list(units)), strict=True):
        label = Label(name, unit or "no unit", unit or "none", unit)
        while taken.intersection(volume.casefold() for volume in with_percentiles([stem])):
            stem += "_log"
        taken.update(volume.casefold() for volume in with_percentiles([stem]))
        fields[name] = Field(stem, label)
    return fields


@dataclass(frozen=True, eq=False)
class ClassifyJob:
    """Every volume is zero at a dead trace."""

    reader: SampleReader
    type_names: Sequence[str]
    """Empty where only curves are predicted."""
    classifier: Classifier | None
    curves: Mapping[Field, CurveModel]

    @cached_property
    def fields(self) -> list[Field]:
        """Those of the rock types come first."""
        curves = [field for curve in self.curves for field in curve.with_percentiles()]
        return type_fields(self.type_names) + curves if self.classifier else curves

    @cached_property
    def map_kinds(self) -> list[str]:
        """The kind of map that holds the thickness of each type."""
        return [f"thickness_{stem}" for stem in file_names(self.type_names)]

    @cached_property
    def layers(self) -> list[Layer]:
        """The thickness of each type in each zone."""
        return [
            Layer(kind, zone, f"Expected metres of {name}", "inferno")
            for name, kind in zip(self.type_names, self.map_kinds, strict=True)
            for zone in self.reader.zones.names
        ]

    def run(self, tile: Grid) -> Traces:
        result = self.reader.result
        lines, numbers = result.index.within(tile).traces()
        traces = self.reader.read(tile, lines, numbers)
        volumes = np.zeros((len(self.fields), len(lines), result.axis.count), np.float32)
        maps = np.full((len(lines), len(self.layers)), np.nan)
        live = traces.live if traces else np.zeros(len(lines), bool)
        if traces:
            rows = []
            if self.classifier:
                probabilities = self.classifier(traces.samples)
                rows += [_likeliest(probabilities), *probabilities]
                maps[live] = self._thicknesses(probabilities, traces).numpy()
            for model in self.curves.values():
                rows.extend(model(traces.samples))
            for volume, row in zip(volumes, rows, strict=True):
                volume[live] = row.view(-1, result.axis.count).numpy()
        by_name = {field.name: volume for field, volume in zip(self.fields, volumes, strict=True)}
        return Traces(tile, live, by_name, {"dead": int((~live).sum())}, maps)

    def _thicknesses(self, probabilities: Tensor, traces: LiveTraces) -> Tensor:
        """(trace, map): the sum over each zone of a type's probability times the metres in a sample."""
        axis = self.reader.result.main.axis
        metres = traces.samples.estimate[0].exp() * (500 * axis.interval)  # Vp is in km/s, and time is two-way
        edges = self.reader.zones.edges(traces.picks)
        in_window = edges.clamp(0, axis.count).diff() > 0
        sums = [zone_sums((metres * probability).view(-1, axis.count), edges) for probability in probabilities]
        return torch.cat([thickness.where(in_window, torch.nan) for thickness in sums], 1)


def _likeliest(probabilities: Tensor) -> Tensor:
    """(sample,): the code, from 1, of the highest of (type, sample) probabilities. `argmax` is slow along that axis."""
    highest = probabilities[0]
    codes = torch.ones_like(highest)
    for code, probability in enumerate(probabilities[1:], 2):
        codes.masked_fill_(probability > highest, code)
        highest = highest.maximum(probability)
    return codes
