import lasio
import numpy as np
import pytest
import torch
from scipy.spatial import KDTree
from surveys import SHARED, needs_shared

from transunet_bi.learning.beliefs import Facies, Geology
from transunet_bi.learning.facies import lithology_shares, with_facies
from transunet_bi.learning.loss import background_trust
from transunet_bi.learning.pseudo_wells import PseudoWells
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.sampler import Sampler
from transunet_bi.rockphysics.lithologies import LITHOLOGIES, wet_rock


def variables(vp, vs, density):
    return np.stack([np.log(vp), (vs / vp) ** 2, np.log(density)], -1).reshape(-1, 3)


def drawn(host, share, **facies):
    column = torch.tensor(host).float().log()[:, None].expand(400, 3, 200)
    geology = Geology(facies=Facies(**facies))
    return with_facies(Sampler(400, 0), column, 0.002, share, torch.tensor(Facies().lithologies), geology).exp().numpy()


@pytest.mark.parametrize(
    ("name", "vp", "vs", "density"),
    [("sandstone", 4.09, 2.41, 2.37), ("limestone", 4.63, 2.44, 2.43), ("dolomite", 5.39, 2.97, 2.59)],
)
def test_the_trends_pass_through_the_mean_rocks_of_the_rock_physics_handbook(name, vp, vs, density):
    rock = wet_rock(torch.tensor(LITHOLOGIES.index(name)), torch.tensor(vp))
    assert [float(rock.vs), float(rock.density)] == pytest.approx([vs, density], rel=0.04)


def test_new_beds_take_up_their_share_and_hold_a_brittle_rock_that_the_host_lacks():
    vp, vs, _ = drawn([3.6, 1.85, 2.45], 0.2).transpose(1, 0, 2)
    assert np.mean(np.abs(vp / 3.6 - 1) > 1e-3) == pytest.approx(0.22, abs=0.06)
    assert 0.005 < np.mean((vs / vp) ** 2 > 0.36) < 0.1


def test_logs_of_limestone_make_limestone_the_usual_bed():
    logs = torch.tensor([[6.0, 3.1, 2.69], [5.5, 2.9, 2.63]]).log().T
    assert LITHOLOGIES[lithology_shares(logs, Facies()).argmax()] == "limestone"


def test_pseudo_wells_stray_further_from_the_logs_with_novelty(calibrated, prior_model):
    def spread(novelty):
        settings = DataSettings(novelty=novelty, gas_share=0, succession_share=0, new_bed_share=0)
        rocks = PseudoWells(calibrated, prior_model, settings).draw(Sampler(200, 0), 160).ln_elastic
        return float((rocks[:, 1] - rocks[:, 0]).std())

    assert spread(1) > 1.4 * spread(0)


def test_only_a_good_low_frequency_model_replaces_the_low_frequencies():
    assert background_trust(0.01) > 0.99
    assert background_trust(0.2) < 0.01


@needs_shared
@pytest.mark.parametrize(
    ("file", "curves"),
    [
        ("wells/volve-15-9-19A.las", ("DT", "DTS", "RHOB")),
        ("wells/bakken.las", ("DTCO", "DTSM", "RHOZ")),
        ("poseidon/poseidon2/Poseidon2Decim.LAS", ("DTCO", "DTSM", "RHOB")),
    ],
)
def test_from_the_mean_rock_of_a_real_well_the_facies_reach_most_of_its_rocks(file, curves):
    las = lasio.read(SHARED / file)
    logs = np.array([304.8 / las[curves[0]], 304.8 / las[curves[1]], las[curves[2]]])
    logs = logs[:, np.isfinite(logs).all(0) & (logs > 0).all(0)]
    tolerance = np.array([0.05, 0.015, 0.02])
    real = variables(*logs) / tolerance
    ours = variables(*drawn(np.median(logs, 1), 0.3)[..., ::10].transpose(1, 0, 2)) / tolerance
    assert np.mean(KDTree(ours).query(real)[0] < 1) > 0.75
    assert np.mean(KDTree(real).query(ours)[0] < 2) > 0.9
