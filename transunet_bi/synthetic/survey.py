"""Writes the files that a user would have, from an elastic model."""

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
from transunet_bi.physics.wavelet import ricker
from transunet_bi.progress import progress_bar
from transunet_bi.synthetic.acquisition import Acquisition
from transunet_bi.synthetic.earth import Earth
from transunet_bi.synthetic.flaws import FlawedRecording
from transunet_bi.synthetic.wells import PlannedLateral, well_files, well_places, write_well

SURVEY_FILE, LATERAL_FILE, _TRUTH = "survey.yaml", "lateral.dev", "truth"
_GAIN = 10_000


class SyntheticSurvey:
    """Exact Zoeppritz stacks with noise in their band, and any flaws. The survey file hides the wavelets."""

    def __init__(self, earth: Earth, plan: Acquisition, lateral: PlannedLateral | None = None) -> None:
        self.lateral = lateral
        self.earth, self.plan, self.wells = earth, plan, well_places(earth, plan)
        count, interval = len(plan.angles), earth.axis.interval
        self.stacks = ["near", "mid", "far"] if count == 3 else [f"stack{number + 1}" for number in range(count)]
        self.background = {name: f"background_{name}" for name in CURVES if plan.with_background}
        peaks = np.broadcast_to(plan.ricker_hz, count)
        if not plan.wavelet and peaks.max() > 0.25 / interval:
            problem = f"is aliased at {1000 * interval:g} ms. Give at most {0.25 / interval:g}."
            raise InputError(f"ricker_hz={peaks.max():g}", f"{problem} For a model in depth, give `depth_step_m=`.")
        wavelets = [read_wavelet(plan.wavelet, interval)[0] if plan.wavelet else ricker(x, interval) for x in peaks]
        self.forward = ForwardModel(
            plan.angles, tuple(w.rotated(plan.phase_degrees) for w in wavelets), interval, interval
        )

    @property
    def files(self) -> list[str]:
        """What `write` writes, the survey file last."""
        volumes = (f"{stem}.sgy" for stem in (*self.stacks, *self.background.values()))
        wells = (file for name in self.wells for file in well_files(name).values())
        horizons = (f"{name}.txt" for name in self.earth.horizons)
        return [_TRUTH, *volumes, *horizons, *wells, *[LATERAL_FILE] * bool(self.lateral), SURVEY_FILE]

    def write(self, name: str, folder: Path, seed: int) -> None:
        earth, plan = self.earth, self.plan
        self._write_volumes(folder, seed)
        for horizon, time in earth.horizons.items():
            table = np.column_stack([earth.index.traces()[0], 1000 * time])
            np.savetxt(folder / f"{horizon}.txt", table, "%d %d %.2f", header="inline crossline TWT(ms)", comments="")
        wells, random = [], np.random.default_rng(seed)
        for number, (well, (inline, crossline)) in enumerate(self.wells.items()):
            write_well(folder, earth, well, (inline, crossline), plan.checkshot_error_ms * random.uniform(-1, 1))
            blind = {"blind": True} if number >= max(len(self.wells) - plan.blind_wells, 1) else {}
            wells.append({"name": well, **well_files(well), "inline": inline, "crossline": crossline, **blind})
        survey: dict[str, object] = {
            "name": name,
            "stacks": [{"path": f"{s}.sgy", "angles": list(a)} for s, a in zip(self.stacks, plan.angles, strict=True)],
            "horizons": [f"{horizon}.txt" for horizon in earth.horizons],
            "background": {key: f"{stem}.sgy" for key, stem in self.background.items()},
            "wells": wells,
        }
        if self.lateral:
            self.lateral.write(folder / LATERAL_FILE)
            (inline, crossline), wells = self.lateral.head, [well | {"datum_m": 0} for well in wells]
            planned = {
                "name": "lateral",
                "deviation": LATERAL_FILE,
                "inline": inline,
                "crossline": crossline,
                "datum_m": 0,
            }
            survey |= {"wells": wells, "planned_wells": [planned], "stress": {"pore_pressure_kpa_per_m": 11}}
        given = {key: value for key, value in survey.items() if value}
        text = yaml.safe_dump(given, sort_keys=False, default_flow_style=None, width=120)
        (folder / SURVEY_FILE).write_text(text, encoding="utf-8")

    def _write_volumes(self, folder: Path, seed: int) -> None:
        earth, tiles, generator = self.earth, self.earth.tiles(), torch.Generator().manual_seed(seed)
        flawed = FlawedRecording(
            self.plan.flaws, self.forward, earth.axis.count, torch.Generator().manual_seed(seed + 1)
        )
        (folder / _TRUTH).mkdir(exist_ok=True)
        stems = [*self.stacks, *(f"{_TRUTH}/{name}" for name in PROPERTIES), *self.background.values()]
        writers = [SegyWriter(folder / f"{stem}.sgy", earth.axis, earth.projection, earth.unit) for stem in stems]
        for writer in writers:
            writer.create(len(earth.index), [f"Synthetic {writer.path.stem}, written by transunet-bi"])
        sample = torch.cat([earth.ln_elastic(tile).flatten(0, 1) for tile in tiles[:: len(tiles) // 3 + 1]])
        signal = self.forward.synthetic(sample.nan_to_num(0)[sample.isfinite()[:, 0, 0]]).square().mean((0, 2)).sqrt()
        signal = signal.nan_to_num(0)
        with progress_bar("Modelling", len(earth.index), "trace") as bar:
            for tile in tiles:
                (lines, numbers), headers = earth.index.within(tile).traces(), earth.headers(tile)
                ln_elastic = earth.ln_elastic(tile)[tuple(tile.nodes(lines).T)]
                rocks = ln_elastic.nan_to_num(0)
                stacks = flawed.apply(self.forward.synthetic(rocks), torch.from_numpy(lines), signal)
                volumes = self._volumes(rocks, stacks, signal, generator) * ln_elastic.isfinite()[:, :1]
                for writer, traces in zip(writers, volumes.unbind(1), strict=True):
                    writer.write(numbers, headers, lines, traces.numpy())
                bar.update(len(numbers))

    def _volumes(self, ln_elastic: Tensor, stacks: Tensor, signal: Tensor, generator: torch.Generator) -> Tensor:
        """(trace, volume, time): the stacks, the truth and any background."""
        if self.plan.signal_to_noise:
            noise = self.forward.convolve(torch.randn(stacks[..., 1:].shape, generator=generator))
            stacks += noise * (signal / noise.std((0, 2)) / self.plan.signal_to_noise)[:, None]
        background = [lowpass(ln_elastic, self.earth.axis.interval).exp()] if self.background else []
        return torch.cat([_GAIN * stacks, properties_of(ln_elastic), *background], 1)
