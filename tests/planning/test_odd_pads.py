"""Plans on a 2-D line, with no horizons, and for wells that step out from their pad."""

import numpy as np
import pytest
import wellpathpy

import transunet_bi as bi


def test_a_lateral_along_a_2d_line_with_no_horizons_is_steered_to_the_end_of_its_search(formula, drawn, monkeypatch):
    earth = formula(bars=False)
    monkeypatch.setitem(type(earth).write.__globals__, "SHAPE", (1, 40))
    arguments = earth.write(((0, 3), (0, 30)), planned_wells=[earth.lateral(1738, 600, inline=0)], horizons=[])
    metrics = bi.plan(*arguments, {"depth_error_m": 8}).metrics
    proposal = metrics["planned_wells"]["P 1"]["proposal"]
    assert proposal["depth_m"] == pytest.approx(1778, abs=2.5) and proposal["at_end_of_search"]
    assert 'alt="The pad"' in (arguments[2] / "report.html").read_text(encoding="utf-8")


def test_a_proposed_path_keeps_the_step_out_from_the_pad(formula):
    earth = formula(bars=False)
    well = earth.lateral(1750, 600, inline=2)
    md = [0, 300, 450, 900, 1050, 1560, 1910, 2500]
    heading = np.degrees(np.arctan2(20, 15))
    angles = [[0, 0, 10, 10, 0, 0, 90, 90], [0, 0, 0, 0, 0, heading, heading, heading]]
    np.savetxt(earth.folder / well["deviation"], np.transpose([md, *angles]), header="MD(m) INC AZI", comments="")
    result, survey, out = earth.write(planned_wells=[well], horizons=["top.txt", "base.txt"])
    bi.plan(result, survey, out, {"depth_error_m": 3})

    planned = wellpathpy.deviation(md, *angles).minimum_curvature()
    proposed = wellpathpy.deviation(*np.loadtxt(out / "wells" / "P_1_proposed.dev").T[:3]).minimum_curvature()
    toe = [proposed.easting[-1], proposed.northing[-1]]
    assert toe == pytest.approx([planned.easting[-1], planned.northing[-1]], abs=5)
    assert 1785 < proposed.depth[-1] - 25 < 1815
