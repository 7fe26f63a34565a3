"""Only log that no training well shares counts as blind."""

import json

import numpy as np
import pytest
from surveys import TIMES, edit, lines_of, write_las, write_well

import transunet_bi as bi
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.evaluation.shared_logs import SharedLogs
from transunet_bi.loading.files import load_survey
from transunet_bi.survey.fingerprint import Fingerprint, LogSearch


def add_parent(copy, kick_off_ms, blind=False):
    """A well beside the blind B, with B's logs down to the kick-off and its own below."""
    elastic = np.where(kick_off_ms > TIMES, copy.elastic[:, 4, 4], copy.elastic[:, 4, 6])
    write_well(copy.path.parent, "P", elastic, 3.0)
    inline, crossline = lines_of(4, 6)
    entry = {"name": "P", "las": "P.las", "time_depth": "P.txt", "inline": inline, "crossline": crossline}
    edit(copy.path, lambda survey: survey["wells"].append(entry | {"blind": blind}))


def metrics_of(copy):
    return json.loads(bi.estimate(bi.Survey.open(copy.path)).metrics)


@pytest.mark.parametrize("kick_off_ms", [1080, 1200])
def test_a_blind_sidetrack_is_scored_below_its_kick_off(copy, kick_off_ms):
    add_parent(copy, kick_off_ms)
    metrics = metrics_of(copy)
    well = metrics["wells"]["B"]
    ((top, base),) = well["shared_log"]["time_ms"]
    assert (well["blind"], well["shared_log"]["with"]) == (True, ["P"])
    assert top < 1020
    assert kick_off_ms - 4 <= base <= kick_off_ms + 20
    assert metrics["evidence"]["blind"]["wells"] == ["B"]
    assert any("shares its logs" in finding for finding in metrics["verdict"]["findings"])


@pytest.mark.slow
def test_a_training_sidetrack_that_is_left_out_is_scored_on_its_own_log(copy):
    add_parent(copy, 1150)
    edit(copy.path, lambda survey: survey["wells"][3].update(blind=False))
    left_out = metrics_of(copy)["left_out"]["wells"]
    assert {name: well["shared_log"]["with"] for name, well in left_out.items() if "shared_log" in well} == {
        "B": ["P"],
        "P": ["B"],
    }


def test_shared_samples_are_not_scored(made, calibrated, prior_model):
    (tied,) = calibrated.blind_wells
    logs = Fingerprint.of(tied.well)
    upper_half = logs.model_copy(update={"name": "P", "sonic": logs.sonic[:110], "shear": logs.shear[:110]})
    whole = WellComparison.of(calibrated, prior_model, tied)
    own = SharedLogs(calibrated, [upper_half]).own_part(whole)
    base_s = np.interp(1500 + 4 * 110, tied.well.depth, tied.well.time)
    assert base_s < own.axis.times[own.scored][0] < base_s + 0.02
    assert np.array_equal(own.scored | own.shared, whole.scored)


def test_the_same_vp_and_density_with_other_vs_is_another_well_unless_that_vs_is_unknown(made, copy):
    original = load_survey(made.path).wells[0]
    vp, vs, density = np.exp(original.ln_elastic)
    curves = {"VP.KM/S": vp, "VS.KM/S": 1.12 * vs, "RHOB.G/C3": density}
    write_las(copy.path.parent / "W1.las", original.depth, curves)
    search = LogSearch(load_survey(copy.path).wells[0])
    logs = Fingerprint.of(original)
    assert search.shared_with(logs) == []
    assert search.shared_with(Fingerprint(name="stored by a release", sonic=logs.sonic))
