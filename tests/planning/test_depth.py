import numpy as np
import pytest
import segyio
import xtgeo
from surveys import edit, read_segy, rewrite_stack, write_segy

import transunet_bi as bi
from transunet_bi.planning.depth_job import DepthJob


def horizon(out, kind="depth"):
    return np.loadtxt(out / "maps" / f"{kind}_top.txt")


@pytest.mark.parametrize("given", [{}, {"v0": 1800, "k": 0.9}, {"seismic_datum": 1900}])
def test_constant_and_linear_velocity_give_their_closed_forms(formula, given):
    earth = formula(**given)
    done = bi.depth(*earth.write(), {"step": 1})
    table, result = horizon(done.folder), bi.open_result(done)
    np.testing.assert_allclose(table[:, 4], earth.depth(earth.horizon(table[:, 1])), atol=0.3)
    trace = result.brittleness.sel(inline=6, crossline=11)
    assert trace.depth_m[trace > 2.5].values[[0, -1]] == pytest.approx(earth.depth(np.array([1189, 1211])), abs=1.2)
    assert trace.dropna("depth_m").depth_m.values[[0, -1]] == pytest.approx(
        earth.depth(np.array([1000, 1300])), abs=1.2
    )
    assert done.metrics["depth"]["left_out_rms_m"] < 0.3


def test_seismic_velocities_carry_depth_past_the_wells_whatever_their_bias(formula):
    earth, errors = formula(v0=1800, k=0.9, tilt=0.003), []
    result, survey, out = earth.write(wells=[(2, 3), (9, 8), (3, 12)])
    lines, times = np.array([(i, j) for i in (0, 11) for j in range(0, 40, 3)]), np.arange(0, 1500, 20.0)
    rms = (
        1.06
        * earth.velocity(0, lines[:, 1:])
        * np.sqrt(np.expm1(0.9 * (times + 0.01) / 1000) / (0.9 * (times + 0.01) / 1000))
    )
    write_segy(survey.with_name("vrms.sgy"), lines, rms, 0, 20)
    for keys in ({}, {"velocity": {"rms": "vrms.sgy"}}):
        edit(survey, lambda entries, keys=keys: entries.update(keys))
        done = bi.depth(result, survey, out, {"overwrite": True})
        table = horizon(out)
        errors.append(np.sqrt(np.mean((table[:, 4] - earth.depth(earth.horizon(table[:, 1]), table[:, 1])) ** 2)))
        assert done.metrics["depth"]["horizon_error_m"]["top"] > errors[-1] / 2
    assert errors[1] < 3 < 30 < errors[0]
    stated = horizon(out, "error_of_depth")[:, 4].reshape(12, 40)
    assert stated[2, 3] < 3 < stated[2, 20] < stated[2, 39]


def test_horizons_pass_through_the_tops_and_a_blind_well_changes_nothing(formula):
    earth = formula()
    result, survey, out = earth.write(tops="tops.csv")
    tops = [earth.depth(earth.horizon(crossline)) + miss for crossline, miss in ((3, 9), (30, -6), (20, 40))]
    survey.with_name("tops.csv").write_text(
        "Well,Surface,MD (m)\n" + "".join(f"W{n},top,{z + 25}\n" for n, z in enumerate(tops, 1))
    )
    edit(survey, lambda entries: entries["wells"][2].update(blind=True))
    metrics = bi.depth(result, survey, out).metrics["depth"]
    depths = horizon(out)[:, 4].reshape(12, 40)
    assert [depths[2, 3], depths[9, 30]] == pytest.approx(tops[:2], abs=0.3)
    assert metrics["blind_error_m"]["W3"]["top"] == pytest.approx(depths[3, 20] - tops[2], abs=0.1)
    assert metrics["left_out_error_m"]["W1"]["top"] == pytest.approx(-15, abs=0.3)
    edit(survey, lambda entries: entries["wells"].pop())
    bi.depth(result, survey, out, {"overwrite": True})
    np.testing.assert_array_equal(horizon(out)[:, 4].reshape(12, 40), depths)


def test_stress_is_the_poroelastic_equations(formula):
    keys = {"pore_pressure_kpa_per_m": 12, "biot": 0.8, "static_ratio": 0.7, "strains": [1e-4, 4e-4]}
    done = bi.depth(*formula().write(stress=keys))
    rock = bi.open_result(done).sel(inline=3, crossline=7, depth_m=1700).load()
    lame = float(rock.youngs_modulus / rock.brittleness)
    poisson = next(root for root in np.roots([2 * lame, lame + float(rock.youngs_modulus), -lame]) if root > 0)
    overburden = (1.74 * 3**0.25 * 1425 + 2.4 * 75) / 1500  # Gardner's relation above the logs
    assert done.metrics["stress"]["overburden_density"] == pytest.approx(overburden, abs=0.01)
    vertical, pore = 9.80665e-3 * (overburden * 1500 + 2.4 * 200), 0.8 * 12 * 1.7
    tectonic = 700 * float(rock.youngs_modulus) / (1 - poisson**2) * (1e-4 + poisson * 4e-4)
    assert float(rock.min_stress) == pytest.approx(
        poisson / (1 - poisson) * (vertical - pore) + pore + tectonic, rel=3e-3
    )
    assert "Biot&#39;s coefficient is 0.8" in (done.folder / "report.html").read_text()


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("ft", 0.3048)])
def test_xtgeo_loads_a_volume_and_a_map_in_the_right_place(formula, unit, metres):
    earth = formula()
    result, survey, out = earth.write()
    for path in [*survey.parent.glob("*.sgy"), *result.glob("*.sgy")]:  # xtgeo needs square corners
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for number, header in enumerate(file.header):
                inline, crossline = divmod(number, 40)
                header.update(
                    {181: 5_000_000 + 200 * crossline - 150 * inline, 185: 60_000_000 + 200 * inline + 150 * crossline}
                )
    bi.depth(result, survey, out, {"unit": unit})
    cube, x, y = xtgeo.cube_from_file(out / "brittleness.sgy"), 500_000 + 20 * 11 - 15 * 6, 6_000_000 + 20 * 6 + 15 * 11
    assert cube.get_xy_value_from_ij(7, 12) == pytest.approx((x, y), abs=0.1)
    depths = cube.zori + cube.zinc * np.flatnonzero(cube.values[6, 11] > 2.5)
    assert metres * depths.mean() == pytest.approx(1800, abs=1.5)
    surface = xtgeo.surface_from_file(out / "maps" / "depth_top.zmap", fformat="zmap_ascii")
    assert metres * surface.get_value_from_xy((x, y)) == pytest.approx(earth.depth(earth.horizon(11)), abs=0.3)
    with segyio.open(out / "density.sgy") as file:
        assert (b"DEPTH below sea level" in file.text[0], file.header[0][29]) == (True, 25)
    assert f"depth_{unit}" in bi.open_result(out).dims


def test_dead_traces_stay_zero_and_a_stopped_run_carries_on(formula, monkeypatch):
    result, survey, out = formula().write()
    for path in result.glob("*.sgy"):
        rewrite_stack(path, lambda traces: traces | {(2, 3): 0 * traces[2, 3]})
    monkeypatch.setattr("transunet_bi.workflows.depth.BLOCK_SAMPLES", 10_000)
    bi.depth(result, survey, out)
    traces, run, tiles = read_segy(out / "brittleness_p90.sgy"), DepthJob.run, []
    assert not traces[2, 3].any() and traces[2, 4].max() == pytest.approx(3.3)

    def stop_at_the_fifth(job, tile):
        tiles.append(tile)
        if len(tiles) == 5:
            raise KeyboardInterrupt
        return run(job, tile)

    monkeypatch.setattr(DepthJob, "run", stop_at_the_fifth)
    with pytest.raises(KeyboardInterrupt):
        bi.depth(result, survey, out.with_name("stopped"))
    bi.depth(result, survey, out.with_name("stopped"))
    assert len(tiles) == len(set(tiles)) + 1
    assert (out / "density.sgy").read_bytes() == (out.with_name("stopped") / "density.sgy").read_bytes()


def test_what_cannot_be_converted_is_refused(formula, made):
    result, survey, out = formula().write()
    for arguments, message in [
        ((result, made.path, out), "the file that this result was made from"),
        ((result, survey, result, {"overwrite": True}), "holds the result that is read"),
        ((result, survey, out, {"depths": [100, 200]}), "The result lies at 1500-1950 m"),
    ]:
        with pytest.raises(bi.InputError, match=message):
            bi.depth(*arguments)
    bi.depth(result, survey, out)
    with pytest.raises(bi.InputError, match="in depth already"):
        bi.depth(out, survey, out.with_name("twice"))
    with pytest.raises(bi.InputError, match="is in depth"):
        bi.invert(survey, out.with_name("again"), {"background": out})
