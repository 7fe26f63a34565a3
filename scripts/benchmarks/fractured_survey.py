"""Azimuth and angle stacks over the demo's beds, with one set of fractures, written as a user's files."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit
from torch import Tensor

from benchmarks.bench import write_yaml
from transunet_bi.formats.las import Curve, write_las
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.physics.anisotropy import FractureSet
from transunet_bi.physics.elastic import Elastic, properties_of
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.physics.wavelet import ricker
from transunet_bi.synthetic.demo import demo_earth, demo_recipe
from transunet_bi.synthetic.earth import Earth

FRACTURES = ("fracture_density", "gas_indicator")
"""The volumes that describe the fractures."""

SECTORS = list(product([(5.0, 15.0), (15.0, 27.0), (27.0, 39.0)], range(0, 180, 30)))
"""The angle range and the azimuth of each of the 18 stacks, in degrees."""

WELLS = {"W1": (104, 205), "W2": (117, 226)}
"""Inline and crossline, near opposite corners of the 20 × 30 traces."""

RICKER_HZ = 30
"""The peak frequency of the wavelet."""

MAX_FRACTURE_DENSITY = 0.08
"""That of the most fractured beds, but for a change of about 15% along them."""

COMPLIANCE_RATIOS = (0.1, 0.85)
"""Z_N/Z_T of fractures that hold brine, and of those that hold gas."""


@dataclass(frozen=True)
class FracturedSurvey:
    """How the fractures lie, how they are recorded, and what the survey file tells of them."""

    signal_to_noise: float | None
    """The ratio of RMS amplitudes, with the noise in the wavelet's band. None gives no noise."""
    normal_azimuth: float = 30
    dip: float = 70
    told: bool = True
    """Whether the files give the azimuth of the fractures, the wavelet, and the fracture curves at the wells."""
    gain_error: float = 0
    """Each stack is scaled by a factor that is up to this far from one."""

    def write(self, folder: Path) -> Path:
        """Write the stacks, wells, horizons and true volumes, and give the survey file."""
        random = np.random.default_rng(0)
        recipe = demo_recipe().model_copy(update={"inlines": (101, 120), "crosslines": (201, 230), "bodies": {}})
        earth = demo_earth(recipe, random)
        rocks = earth.ln_elastic(recipe.grid).flatten(0, 1)
        fractures = _fractures(earth, random)

        (folder / "truth").mkdir(parents=True, exist_ok=True)
        truths = torch.cat([properties_of(rocks), fractures], 1)
        for name, traces in zip((*PROPERTIES, *FRACTURES), truths.unbind(1), strict=True):
            _write_volume(folder / "truth" / f"{name}.sgy", earth, traces)

        stacks = []
        for (angles, azimuth), traces in zip(SECTORS, self._stacks(earth, rocks, fractures).unbind(1), strict=True):
            name = f"stack_{angles[0]:g}_{azimuth}.sgy"
            _write_volume(folder / name, earth, traces * random.uniform(1 - self.gain_error, 1 + self.gain_error))
            stacks.append({"path": name, "angles": list(angles), "azimuth": azimuth})

        table = np.column_stack([earth.index.traces()[0], 1000 * earth.horizons["middle"]])
        np.savetxt(folder / "middle.txt", table, "%d %d %.2f", header="inline crossline TWT(ms)", comments="")
        wells = [self._write_well(folder, earth, name, fractures) for name in WELLS]
        keys = {"stacks": stacks, "horizons": ["middle.txt"], "wells": wells, "fractures": {"dip": self.dip}}
        if self.told:
            keys["wavelet"] = {"ricker_hz": RICKER_HZ}
            keys["fractures"] = {"dip": self.dip, "normal_azimuth": self.normal_azimuth}
        return write_yaml(folder / "survey.yaml", keys)

    def _stacks(self, earth: Earth, rocks: Tensor, fractures: Tensor) -> Tensor:
        """(trace, stack, time): Zoeppritz for the host rock, plus the linear term of the fractures, plus noise."""
        angles, azimuths = zip(*SECTORS, strict=True)
        interval = earth.axis.interval
        forward = ForwardModel(angles, (ricker(RICKER_HZ, interval),) * len(SECTORS), interval, interval)
        k = Elastic.from_ln(rocks).interface_k()
        weights = FractureSet(self.normal_azimuth, self.dip).weights(k, angles, azimuths)
        stacks = forward.synthetic(rocks) + forward.convolve((weights * fractures.diff()[:, None]).sum(-2))
        if self.signal_to_noise is None:
            return stacks
        noise = forward.convolve(torch.randn(stacks[..., 1:].shape, generator=torch.Generator().manual_seed(0)))
        return stacks + noise * stacks.std() / noise.std() / self.signal_to_noise

    def _write_well(self, folder: Path, earth: Earth, name: str, fractures: Tensor) -> dict[str, object]:
        """Write a well's logs, with their true two-way times, and give its entry in the survey file."""
        place = WELLS[name]
        vp, vs, density = earth.elastic_at(place)
        curves = [Curve("TWT", "MS", 1000 * earth.axis.times), Curve("VP", "KM/S", vp), Curve("VS", "KM/S", vs)]
        curves.append(Curve("RHOB", "G/C3", density))
        if self.told:
            at_well = (earth.index.traces()[0] == place).all(axis=1)
            fracture_density, gas_indicator = fractures.numpy()[at_well][0]
            curves += [Curve("FRACD", "", fracture_density), Curve("GFI", "", gas_indicator)]

        depth = earth.depths(place)
        log_depth = np.arange(np.ceil(depth[0]), depth[-1], 0.5)
        logs = [Curve(curve.mnemonic, curve.unit, np.interp(log_depth, depth, curve.values)) for curve in curves]
        write_las(folder / f"{name}.las", name, log_depth, logs)
        return {"name": name, "las": f"{name}.las", "inline": place[0], "crossline": place[1]}


def _fractures(earth: Earth, random: np.random.Generator) -> Tensor:
    """(trace, 2, time): fracture density and the gas indicator, in random beds that follow the middle horizon."""
    levels_ms = np.arange(-250, 250)
    beds = gaussian_filter1d(random.standard_normal((2, len(levels_ms))), 6)
    fractured, has_gas = expit(3 * beds / beds.std())
    level_ms = 1000 * (earth.axis.times - earth.horizons["middle"][:, None])

    inline, crossline = earth.index.traces()[0].T[..., None]
    along_the_beds = 1 + 0.2 * np.sin(inline / 8 + crossline / 10 + level_ms / 40)
    density = MAX_FRACTURE_DENSITY * np.interp(level_ms, levels_ms, fractured) * along_the_beds
    ratio = np.interp(np.interp(level_ms, levels_ms, has_gas), (0, 1), COMPLIANCE_RATIOS)
    return torch.from_numpy(np.stack([density, density * ratio], axis=1)).float()


def _write_volume(path: Path, earth: Earth, traces: Tensor) -> None:
    """Write (trace, time) as SEG-Y on the earth's grid."""
    lines, numbers = earth.index.traces()
    writer = SegyWriter(path, earth.axis, length_unit=1.0)
    writer.create(len(lines), [f"Synthetic {path.stem}"])
    writer.write(numbers, earth.headers(earth.index.grid()), lines, traces.numpy())
