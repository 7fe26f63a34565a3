"""Writes the files that a user would have, from an elastic model."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch
import yaml
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.formats.wavelet import read_wavelet
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.labels import CURVES, PROPERTIES
from transunet_bi.physics.wavelet import Wavelet, ricker
from transunet_bi.progress import progress_bar
from transunet_bi.synthetic.acquisition import Acquisition
from transunet_bi.synthetic.earth import Earth
from transunet_bi.synthetic.flaws import FlawedRecording
from transunet_bi.synthetic.wells import PlannedLateral, well_files, well_places, write_well

SURVEY_FILE = "survey.yaml"
"""It names all the other files, and is written last."""

LATERAL_FILE = "lateral.dev"
"""The deviation survey of the planned lateral."""

TRUTH_FOLDER = "truth"
"""It holds the true volumes, which the survey file does not name."""

AMPLITUDE_SCALE = 10_000
"""The stacks are reflectivity times this, since field data come at an arbitrary scale."""

PORE_PRESSURE_KPA_PER_M = 11
"""A little above hydrostatic. It lets `plan` give the stress along the planned lateral."""


class SyntheticSurvey:
    """Exact Zoeppritz stacks with noise in their band, and any flaws. The survey file hides the wavelets."""

    def __init__(
        self,
        earth: Earth,
        acquisition: Acquisition,
        lateral: PlannedLateral | None = None,
        other_laterals: Mapping[str, PlannedLateral] | None = None,
    ) -> None:
        self.earth = earth
        self.acquisition = acquisition
        self.lateral = lateral
        self.pad = {Path(LATERAL_FILE).stem: lateral, **(other_laterals or {})} if lateral else {}
        """All the planned laterals, by name."""
        self.wells = well_places(earth, acquisition.wells)
        count = len(acquisition.angles)
        self.stacks = ["near", "mid", "far"] if count == 3 else [f"stack{number + 1}" for number in range(count)]
        self.background = {curve: f"background_{curve}" for curve in CURVES if acquisition.with_background}
        interval = earth.axis.interval
        self.forward = ForwardModel(acquisition.angles, _wavelets(acquisition, interval), interval, interval)

    @property
    def files(self) -> list[str]:
        """The names that `write` writes, the survey file last."""
        volumes = [f"{stem}.sgy" for stem in (*self.stacks, *self.background.values())]
        horizons = [f"{name}.txt" for name in self.earth.horizons]
        wells = [file for name in self.wells for file in well_files(name).values()]
        laterals = [f"{name}.dev" for name in self.pad]
        return [TRUTH_FOLDER, *volumes, *horizons, *wells, *laterals, SURVEY_FILE]

    def write(self, name: str, folder: Path, seed: int) -> None:
        """Write all `files` into a folder. `seed` draws the noise, the flaws and the errors of the checkshots."""
        self._write_volumes(folder, seed)

        lines = self.earth.index.traces()[0]
        for horizon, time in self.earth.horizons.items():
            table = np.column_stack([lines, 1000 * time])
            np.savetxt(folder / f"{horizon}.txt", table, "%d %d %.2f", header="inline crossline TWT(ms)", comments="")

        random = np.random.default_rng(seed)
        for well, place in self.wells.items():
            error_ms = self.acquisition.checkshot_error_ms * random.uniform(-1, 1)
            write_well(folder, self.earth, well, place, error_ms)
        for well, lateral in self.pad.items():
            lateral.write(folder / f"{well}.dev")

        text = yaml.safe_dump(self._survey_keys(name), sort_keys=False, default_flow_style=None, width=120)
        (folder / SURVEY_FILE).write_text(text, encoding="utf-8")

    def _survey_keys(self, name: str) -> dict[str, object]:
        """The contents of the survey file."""
        first_blind = max(len(self.wells) - self.acquisition.blind_wells, 1)
        wells = []
        for number, (well, (inline, crossline)) in enumerate(self.wells.items()):
            entry = {"name": well, **well_files(well), "inline": inline, "crossline": crossline}
            if number >= first_blind:
                entry["blind"] = True
            if self.lateral:
                entry["datum_m"] = 0
            wells.append(entry)

        angles = zip(self.stacks, self.acquisition.angles, strict=True)
        keys: dict[str, object] = {
            "name": name,
            "stacks": [{"path": f"{stack}.sgy", "angles": list(degrees)} for stack, degrees in angles],
            "horizons": [f"{horizon}.txt" for horizon in self.earth.horizons],
            "background": {curve: f"{stem}.sgy" for curve, stem in self.background.items()},
            "wells": wells,
        }
        planned_wells = []
        for well, lateral in self.pad.items():
            inline, crossline = lateral.head
            place = {"inline": inline, "crossline": crossline, "datum_m": 0}
            planned_wells.append({"name": well, "deviation": f"{well}.dev", **place})
        if planned_wells:
            keys["planned_wells"] = planned_wells
            keys["stress"] = {"pore_pressure_kpa_per_m": PORE_PRESSURE_KPA_PER_M}
        return {key: value for key, value in keys.items() if value}

    def _write_volumes(self, folder: Path, seed: int) -> None:
        """Write the stacks, the truth and any background, a block at a time."""
        earth = self.earth
        noise_generator = torch.Generator().manual_seed(seed)
        flaw_generator = torch.Generator().manual_seed(seed + 1)
        recording = FlawedRecording(self.acquisition.flaws, self.forward, earth.axis.count, flaw_generator)
        signal_rms = self._signal_rms()
        writers = self._writers(folder)

        with progress_bar("Modelling", len(earth.index), "trace") as bar:
            for tile in earth.tiles():
                lines, numbers = earth.index.within(tile).traces()
                nodes = tuple(tile.nodes(lines).T)
                ln_elastic = earth.ln_elastic(tile)[nodes]
                live = ln_elastic.isfinite()[:, :1]
                rocks = ln_elastic.nan_to_num(0)

                stacks = recording.apply(self.forward.synthetic(rocks), torch.from_numpy(lines), signal_rms)
                volumes = [AMPLITUDE_SCALE * self._with_noise(stacks, signal_rms, noise_generator)]
                volumes.append(properties_of(rocks))
                if earth.bodies:
                    volumes.append(earth.bodies(tile)[nodes][:, None])
                if self.background:
                    volumes.append(lowpass(rocks, earth.axis.interval).exp())

                headers = earth.headers(tile)
                for writer, traces in zip(writers, (torch.cat(volumes, 1) * live).unbind(1), strict=True):
                    writer.write(numbers, headers, lines, traces.numpy())
                bar.update(len(numbers))

    def _writers(self, folder: Path) -> list[SegyWriter]:
        """Empty SEG-Y files for the stacks, the true properties, any bodies and any background, in that order."""
        earth = self.earth
        (folder / TRUTH_FOLDER).mkdir(exist_ok=True)
        truths = [*PROPERTIES, "body"] if earth.bodies else PROPERTIES
        stems = [*self.stacks, *(f"{TRUTH_FOLDER}/{name}" for name in truths), *self.background.values()]
        writers = [SegyWriter(folder / f"{stem}.sgy", earth.axis, earth.projection, earth.unit) for stem in stems]
        for writer in writers:
            writer.create(len(earth.index), [f"Synthetic {writer.path.stem}, written by transunet-bi"])
        return writers

    def _signal_rms(self) -> Tensor:
        """The RMS amplitude of each noise-free stack, over up to three blocks from across the model."""
        tiles = self.earth.tiles()
        sampled_tiles = tiles[:: len(tiles) // 3 + 1]
        traces = torch.cat([self.earth.ln_elastic(tile).flatten(0, 1) for tile in sampled_tiles])
        live = traces.isfinite()[:, 0, 0]
        stacks = self.forward.synthetic(traces.nan_to_num(0)[live])
        return stacks.square().mean((0, 2)).sqrt().nan_to_num(0)

    def _with_noise(self, stacks: Tensor, signal_rms: Tensor, generator: torch.Generator) -> Tensor:
        """(trace, stack, time) plus Gaussian noise in the band of each stack's wavelet."""
        if not self.acquisition.signal_to_noise:
            return stacks
        noise = self.forward.convolve(torch.randn(stacks[..., 1:].shape, generator=generator))
        scale = signal_rms / noise.std((0, 2)) / self.acquisition.signal_to_noise
        return stacks + noise * scale[:, None]


def _wavelets(acquisition: Acquisition, interval: float) -> tuple[Wavelet, ...]:
    """The wavelet of each stack, sampled every `interval` seconds."""
    if acquisition.wavelet:
        wavelets = [read_wavelet(acquisition.wavelet, interval)[0]] * len(acquisition.angles)
    else:
        peaks_hz = np.broadcast_to(acquisition.ricker_hz, len(acquisition.angles))
        highest_peak_hz = 0.25 / interval
        if peaks_hz.max() > highest_peak_hz:
            problem = f"is aliased at {1000 * interval:g} ms. Give at most {highest_peak_hz:g}."
            remedy = "For a log, give a finer `interval_ms=`. For a model in depth, give `depth_step_m=`."
            raise InputError(f"ricker_hz={peaks_hz.max():g}", f"{problem} {remedy}")
        wavelets = [ricker(peak_hz, interval) for peak_hz in peaks_hz]
    return tuple(wavelet.rotated(acquisition.phase_degrees) for wavelet in wavelets)
