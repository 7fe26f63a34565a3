"""Beds of the shale model with fractures and gas, and their azimuthal stacks as each paper makes them."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d

import transunet_bi as bi
from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.fractures.admm import FractureAdmm
from transunet_bi.fractures.dry_frame import dry_frame
from transunet_bi.fractures.host import tied_problem
from transunet_bi.fractures.mcmc import FractureMcmc
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureMcmcSettings
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.anisotropy import FractureSet, modulus_weights
from transunet_bi.rockphysics.anisotropy import Weaknesses, dry_weaknesses
from transunet_bi.rockphysics.media import HYDROCARBONS, MINERALS, WATER
from transunet_bi.rockphysics.mixing import wood
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.saturation import saturated_hti
from transunet_bi.rockphysics.shale import Composition, ShaleModel
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.in_memory import invert_in_memory
from transunet_bi.volume.outputs import Outputs

TIME_MS = np.arange(900.0, 1402, 2)
"""The two-way times of the logs."""

WINDOW = slice(50, 201)
"""The part of them that is recorded: 1000-1300 ms."""

SHAPE = (3, 4)
"""Traces over the same beds, each with noise of its own. The well is at one of them."""

MEAN_BED_SAMPLES = 9
"""The mean thickness of a bed."""

EDGE_SAMPLES = 1.0
"""The standard deviation of the Gaussian that rounds the edges of the beds."""

GAS_BED_WATER = 0.3
"""The water saturation of a bed with gas."""

ASPECT_RATIO = 0.1
"""Of the pores of every rock here."""


@dataclass(frozen=True, eq=False)
class Beds:
    """A shale of 25-55% clay and 3-9% porosity, with a fracture density of 0.01-0.06 and gas in two beds of five."""

    logs: dict[str, np.ndarray]
    """Over `TIME_MS`, in GPa and g/cm³. Moduli are of the rock without its fractures."""
    stiffness: np.ndarray
    """(time, 6, 6) in GPa, with vertical fractures, by Eq. 2 of Chen et al."""

    @classmethod
    def drawn(cls, seed: int) -> "Beds":
        """Beds of random thickness and make-up."""
        random = np.random.default_rng(seed)
        count = len(TIME_MS)
        bed_at_time = np.cumsum(random.random(count) < 1 / MEAN_BED_SAMPLES)
        draws = random.uniform((0.25, 0.03, 0.01, 0), (0.55, 0.09, 0.06, 1), (count, 4))
        clay, porosity, fracture_density, fluid_draw = draws[bed_at_time].T
        water_saturation = np.where(fluid_draw < 0.4, GAS_BED_WATER, 1.0)

        minerals = dict.fromkeys(MINERALS, np.zeros(count))
        minerals |= {"clay": clay, "quartz": 0.85 - clay, "calcite": np.full(count, 0.15)}
        rock = Composition(minerals, porosity, np.full(count, GAS_BED_WATER))
        frame, mineral = dry_frame(rock, ShaleModel(rock, ShaleSettings(hydrocarbon="gas")).at(ASPECT_RATIO), "gas")
        fluid = wood([WATER, HYDROCARBONS["gas"]], [water_saturation, 1 - water_saturation])
        dry = dry_weaknesses(fracture_density, frame.shear / frame.p_modulus)
        unfractured = saturated_hti(frame, Weaknesses(0, 0), mineral, fluid.bulk, porosity)
        stiffness = saturated_hti(frame, dry, mineral, fluid.bulk, porosity)

        p_modulus = unfractured[:, 2, 2]
        g = frame.shear / p_modulus
        normal_weakness = (stiffness[:, 2, 2] - stiffness[:, 0, 0]) / (4 * frame.shear * (1 - g))
        blocky = {
            "p_modulus": p_modulus,
            "shear_modulus": frame.shear,
            "density": frame.density + porosity * fluid.density,
            "dry_lambda": frame.lame,
            "fluid_term": p_modulus - frame.p_modulus,
            "water_saturation": water_saturation,
            "fracture_density": fracture_density,
            "gas_indicator": 3 * g * (3 - 2 * g) * normal_weakness / 16,
            "normal_weakness": normal_weakness,
            "dry_normal_weakness": dry.normal,
            "tangential_weakness": dry.tangential,
            "porosity": porosity,
            "clay": clay * (1 - porosity),
        }
        logs = {name: gaussian_filter1d(log, EDGE_SAMPLES) for name, log in blocky.items()}
        g = logs["shear_modulus"] / logs["p_modulus"]
        logs["brittleness"] = g * (3 - 4 * g) / (1 - g) / (1 - 2 * g)
        return cls(logs, gaussian_filter1d(stiffness, EDGE_SAMPLES, axis=0))

    def born(self, angle: float, azimuth: float) -> np.ndarray:
        """PP reflectivity by Born scattering from each step in the stiffness: Eq. 12 of Chen et al. In degrees."""
        theta, phi = np.radians([angle, azimuth])
        x = np.sin(theta) * np.cos(phi)
        y = np.sin(theta) * np.sin(phi)
        z = np.cos(theta)
        incident_strain = np.array([x * x, y * y, z * z, 2 * y * z, 2 * x * z, 2 * x * y])
        reflected_strain = incident_strain * [1, 1, 1, -1, -1, 1]
        steps = np.diff(self.stiffness, axis=0)
        stiffness_term = steps @ incident_strain @ reflected_strain / _between(self.stiffness[:, 2, 2])
        density_term = np.cos(2 * theta) * _relative_steps(self.logs["density"])
        return (stiffness_term + density_term) / (4 * z * z)

    def linear(self, angle: float, azimuth: float, dip: float) -> np.ndarray:
        """PP reflectivity by the linear Eq. 21 of Zhao et al., over fractures of this dip. In degrees."""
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
    """Of the Ricker wavelet."""
    dip: float
    """Of the fractures, in degrees."""

    def inverted(
        self, snr: float, settings: FractureAdmmSettings | FractureMcmcSettings, *asked: str
    ) -> dict[str, np.ndarray]:
        """(trace, time) volumes, under white Gaussian noise whose RMS is that of all stacks over `snr`."""
        survey = self._survey(snr)
        problem = tied_problem(calibrate(survey), Sectors.of(survey), settings.neighbours, settings.balance)
        curves = {"well": {name: self.beds.logs[name] for name in ("water_saturation", "porosity", "clay")}}
        inverter: FractureAdmm | FractureMcmc
        if isinstance(settings, FractureAdmmSettings):
            inverter = FractureAdmm(problem, settings, asked)
        else:
            inverter = FractureMcmc(problem, settings, True, 0, asked, curves)
        evidence = Evidence.blind_only(inverter, problem.survey, problem.prior_model)
        outputs = Outputs.of(evidence, (*asked, "vp", "shear_modulus"))
        store, _ = invert_in_memory(outputs, problem.survey, problem.prior_model, survey.stacks.grid)
        found = {name: volume.reshape(-1, volume.shape[-1]) for name, volume in store.volumes.items()}
        return found | {"p_modulus": found["density"] * (found["vp"] / 1000) ** 2}

    def _survey(self, snr: float) -> Survey:
        """The noisy stacks, with the well, its fracture curves, and the true orientation of the fractures."""
        lag = (TIME_MS[WINDOW, None] - _between(TIME_MS)) / 1000
        squared = (np.pi * self.peak_hz * lag) ** 2
        ricker = (1 - 2 * squared) * np.exp(-squared)
        clean = np.array(list(self.reflectivity.values())) @ ricker.T
        stacks = clean + clean.std() / snr * np.random.default_rng(0).standard_normal((*SHAPE, *clean.shape))

        logs = self.beds.logs
        vp = 1000 * np.sqrt(logs["p_modulus"] / logs["density"])
        vs = 1000 * np.sqrt(logs["shear_modulus"] / logs["density"])
        well = bi.Well("well", inline=1, crossline=1, time_ms=TIME_MS, vp=vp, vs=vs, density=logs["density"])
        angles, azimuths = zip(*self.reflectivity, strict=True)
        survey = bi.Survey.from_arrays(stacks, angles, TIME_MS[WINDOW], [well], wavelet=self.peak_hz, name="beds")
        return replace(
            survey,
            facts=tuple(replace(facts, azimuth=azimuth) for facts, azimuth in zip(survey.facts, azimuths, strict=True)),
            wells=(replace(survey.wells[0], fractures=np.array([logs["fracture_density"], logs["gas_indicator"]])),),
            fractures=survey.fractures.model_copy(update={"normal_azimuth": 0, "dip": self.dip}),
        )


def three_rocks() -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]:
    """Wet shale, gas shale and tight gas limestone: their elastic logs, their other curves and their fluid terms."""
    solids = {"quartz": [0.4, 0.4, 0], "clay": [0.55, 0.55, 0.05], "kerogen": [0.05, 0.05, 0], "calcite": [0, 0, 0.95]}
    minerals = {name: np.array(solids.get(name, np.zeros(3))) for name in MINERALS}
    porosity = np.array([0.08, 0.08, 0.03])
    rock = Composition(minerals, porosity, np.array([1, GAS_BED_WATER, GAS_BED_WATER]))
    settings = ShaleSettings(hydrocarbon="gas")
    shale = ShaleModel(rock, settings).at(ASPECT_RATIO)
    curves = {name: fraction * (1 - porosity) for name, fraction in minerals.items()}
    curves |= {"porosity": porosity, "water_saturation": rock.water_saturation}

    with_gas = replace(rock, water_saturation=np.full(3, GAS_BED_WATER))
    frame, _ = dry_frame(with_gas, ShaleModel(with_gas, settings).at(ASPECT_RATIO), "gas")
    fluid_terms = shale.density * shale.vp**2 - frame.p_modulus
    return np.array([shale.vp, shale.vs, shale.density]), curves, fluid_terms


def _between(values: np.ndarray) -> np.ndarray:
    """The mean of each two neighbouring samples."""
    return (values[1:] + values[:-1]) / 2


def _relative_steps(values: np.ndarray) -> np.ndarray:
    """Δx/x at each interface between two samples."""
    return np.diff(values) / _between(values)
