"""Beds of the shale model with fractures and gas, and their azimuthal stacks as each paper makes them."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d

from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.fractures.admm import FractureAdmm
from transunet_bi.fractures.dry_frame import dry_frame
from transunet_bi.fractures.host import tied_problem
from transunet_bi.fractures.mcmc import FractureMcmc
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureMcmcSettings
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.loading.array_wells import Well
from transunet_bi.loading.arrays import survey_from_arrays
from transunet_bi.physics.anisotropy import FractureSet, modulus_weights
from transunet_bi.rockphysics.anisotropy import Weaknesses, dry_weaknesses
from transunet_bi.rockphysics.media import HYDROCARBONS, MINERALS, WATER
from transunet_bi.rockphysics.mixing import wood
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.saturation import saturated_hti
from transunet_bi.rockphysics.shale import Composition, ShaleModel
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.in_memory import volumes_in_memory
from transunet_bi.volume.outputs import Outputs

TIMES, WINDOW = np.arange(900.0, 1402, 2), slice(50, 201)
SHAPE = 3, 4
"""Traces over the same beds, each with noise of its own. The well is at one of them."""
_MEAN_BED, _EDGE = 9, 1.0
"""In samples: the mean thickness of a bed, and the standard deviation of the Gaussian that rounds its edges."""
_PAY = 0.3
"""The water saturation of a bed with gas."""


@dataclass(frozen=True, eq=False)
class Beds:
    """A shale of 25-55% clay and 3-9% porosity, with a fracture density of 0.01-0.06 and gas in two beds of five."""

    logs: dict[str, np.ndarray]
    """Over `TIMES`. Moduli are of the rock without its fractures."""
    stiffness: np.ndarray
    """(time, 6, 6), with vertical fractures, by Eq. 2 of Chen et al."""

    @classmethod
    def drawn(cls, seed: int) -> "Beds":
        random = np.random.default_rng(seed)
        bed = np.cumsum(random.random(len(TIMES)) < 1 / _MEAN_BED)
        clay, porosity, cracks, fluid = random.uniform((0.25, 0.03, 0.01, 0), (0.55, 0.09, 0.06, 1), (len(bed), 4))[
            bed
        ].T
        water = np.where(fluid < 0.4, _PAY, 1.0)
        minerals = dict.fromkeys(MINERALS, 0 * clay) | {"clay": clay, "quartz": 0.85 - clay, "calcite": 0.15 + 0 * clay}
        rock = Composition(minerals, porosity, np.full(len(bed), _PAY))
        frame, mineral = dry_frame(rock, ShaleModel(rock, ShaleSettings(hydrocarbon="gas")).at(0.1), "gas")
        pores, weak = (
            wood([WATER, HYDROCARBONS["gas"]], [water, 1 - water]),
            dry_weaknesses(cracks, frame.shear / frame.p_modulus),
        )
        host, stiffness = (saturated_hti(frame, x, mineral, pores.bulk, porosity) for x in (Weaknesses(0, 0), weak))
        modulus, g = host[:, 2, 2], frame.shear / host[:, 2, 2]
        normal = (stiffness[:, 2, 2] - stiffness[:, 0, 0]) / (4 * frame.shear * (1 - g))
        logs = {"p_modulus": modulus, "shear_modulus": frame.shear, "density": frame.density + porosity * pores.density}
        logs |= {"dry_lambda": frame.lame, "fluid_term": modulus - frame.p_modulus, "water_saturation": water}
        logs |= {
            "fracture_density": cracks,
            "gas_indicator": 3 * g * (3 - 2 * g) * normal / 16,
            "normal_weakness": normal,
        }
        logs |= {"dry_normal_weakness": weak.normal, "tangential_weakness": weak.tangential, "porosity": porosity}
        logs = {name: gaussian_filter1d(x, _EDGE) for name, x in (logs | {"clay": clay * (1 - porosity)}).items()}
        g = logs["shear_modulus"] / logs["p_modulus"]
        return cls(
            logs | {"brittleness": g * (3 - 4 * g) / (1 - g) / (1 - 2 * g)}, gaussian_filter1d(stiffness, _EDGE, 0)
        )

    def born(self, angle: float, azimuth: float) -> np.ndarray:
        """Eq. 12 of Chen et al., from every step in the stiffness."""
        theta, phi = np.radians([angle, azimuth])
        x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
        down, up = (np.array([x * x, y * y, z * z, 2 * y * s * z, 2 * x * s * z, 2 * x * y]) for s in (1, -1))
        elastic = np.diff(self.stiffness, axis=0) @ down @ up / _between(self.stiffness[:, 2, 2])
        return (elastic + np.cos(2 * theta) * _relative_steps(self.logs["density"])) / (4 * z * z)

    def linear(self, angle: float, azimuth: float, dip: float) -> np.ndarray:
        """Eq. 21 of Zhao et al."""
        logs = self.logs
        g = torch.from_numpy(_between(logs["shear_modulus"] / logs["p_modulus"]))
        fractures = FractureSet(0, dip).weights(g, ((angle, angle),), (azimuth,))[0]
        modulus, shear, density = modulus_weights(g, torch.tensor(float(angle)))
        steps = [_relative_steps(logs[name]) for name in ("p_modulus", "shear_modulus", "density")]
        steps += [np.diff(logs[name]) for name in ("fracture_density", "gas_indicator")]
        return (torch.stack([modulus, g * shear, density, *fractures]).numpy() * steps).sum(0)


@dataclass(frozen=True, eq=False)
class Experiment:
    """One well, the true wavelet and the true azimuth. The well gives the low frequencies and the statistics."""

    beds: Beds
    reflectivity: dict[tuple[tuple[float, float], int], np.ndarray]
    """By angle range and azimuth."""
    peak_hz: float
    dip: float

    def inverted(
        self, snr: float, settings: FractureAdmmSettings | FractureMcmcSettings, *asked: str
    ) -> dict[str, np.ndarray]:
        """(trace, time) volumes, under white Gaussian noise whose RMS is that of all stacks over `snr`."""
        survey = self._survey(snr)
        problem = tied_problem(calibrate(survey), Sectors.of(survey), settings.neighbours, settings.balance)
        curves = {"well": {name: self.beds.logs[name] for name in ("water_saturation", "porosity", "clay")}}
        inverter = (
            FractureAdmm(problem, settings, asked)
            if isinstance(settings, FractureAdmmSettings)
            else FractureMcmc(problem, settings, True, 0, asked, curves)
        )
        outputs = Outputs.of(
            Evidence.blind_only(inverter, problem.survey, problem.prior_model), (*asked, "vp", "shear_modulus")
        )
        found = {
            name: x.reshape(-1, x.shape[-1])
            for name, x in volumes_in_memory(outputs, problem.survey, problem.prior_model, survey.stacks.grid)[
                0
            ].items()
        }
        return found | {"p_modulus": found["density"] * (found["vp"] / 1000) ** 2}

    def _survey(self, snr: float) -> Survey:
        lag = (np.pi * self.peak_hz * (TIMES[WINDOW, None] - _between(TIMES)) / 1000) ** 2
        clean = np.array(list(self.reflectivity.values())) @ ((1 - 2 * lag) * np.exp(-lag)).T
        stacks = clean + clean.std() / snr * np.random.default_rng(0).standard_normal((*SHAPE, *clean.shape))
        logs, (angles, azimuths) = self.beds.logs, zip(*self.reflectivity, strict=True)
        vp, vs = (1000 * np.sqrt(logs[name] / logs["density"]) for name in ("p_modulus", "shear_modulus"))
        well = Well("well", inline=1, crossline=1, time_ms=TIMES, vp=vp, vs=vs, density=logs["density"])
        survey = survey_from_arrays(
            stacks, angles, TIMES[WINDOW], [well], {}, self.peak_hz, None, None, (None, None), "beds"
        )
        return replace(
            survey,
            facts=tuple(replace(x, azimuth=azimuth) for x, azimuth in zip(survey.facts, azimuths, strict=True)),
            wells=(replace(survey.wells[0], fractures=np.array([logs["fracture_density"], logs["gas_indicator"]])),),
            fractures=survey.fractures.model_copy(update={"normal_azimuth": 0, "dip": self.dip}),
        )


def three_rocks() -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]:
    """Wet shale, gas shale and tight gas limestone: their elastic logs, their other curves and their fluid terms."""
    solids = {"quartz": [0.4, 0.4, 0], "clay": [0.55, 0.55, 0.05], "kerogen": [0.05, 0.05, 0], "calcite": [0, 0, 0.95]}
    minerals = {name: np.array(solids.get(name, np.zeros(3))) for name in MINERALS}
    rock = Composition(minerals, np.array([0.08, 0.08, 0.03]), np.array([1, _PAY, _PAY]))
    gas = replace(rock, water_saturation=np.full(3, _PAY))
    shale, with_gas = (ShaleModel(x, ShaleSettings(hydrocarbon="gas")).at(0.1) for x in (rock, gas))
    curves = {name: x * (1 - rock.porosity) for name, x in minerals.items()}
    curves |= {"porosity": rock.porosity, "water_saturation": rock.water_saturation}
    term = shale.density * shale.vp**2 - dry_frame(gas, with_gas, "gas")[0].p_modulus
    return np.array([shale.vp, shale.vs, shale.density]), curves, term


def _between(values: np.ndarray) -> np.ndarray:
    return (values[1:] + values[:-1]) / 2


def _relative_steps(values: np.ndarray) -> np.ndarray:
    return np.diff(values) / _between(values)
