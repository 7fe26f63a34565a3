"""Depth, planned wells and the probability of brittle rock, against the truth; and their cost on a large survey."""

import shutil
import time
from pathlib import Path

import lasio
import numpy as np
import xarray
import yaml

import transunet_bi as bi
from benchmarks.bench import COMMAND, Bench, Outcome, header, row
from benchmarks.browser import Viewer

_CUTOFF = 2.4


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _map(path: Path, truth: dict[str, np.ndarray]) -> np.ndarray:
    values = {(inline, crossline): value for inline, crossline, *_, value in np.loadtxt(path).tolist()}
    return np.array([values[place] for place in zip(truth["inline"], truth["crossline"], strict=True)])


def planning(bench: Bench) -> None:
    """Horizons in depth, the planned lateral and the brittle probability on shale-field."""
    survey = bench.survey("shale-field")
    truth, run = dict(np.load(survey.with_name("truth-survey.npz"))), bench.train(survey)
    asked = f"brittle_cutoff={_CUTOFF}", "outputs=[brittle_probability]"
    results = {
        "TransU-net": bench.run("chance_network", "predict", survey, f"model={run.folder}", *asked),
        "`bayes`": bench.run("chance_bayes", "invert", survey, *asked),
    }
    header("Method", "Brier skill", "Mean gap over five bins", "True thickness between P10 and P90, by zone")
    for method, result in results.items():
        row(method, *_chances(result, survey, truth))
    alone = survey.with_stem("wells-alone")
    alone.write_text(yaml.safe_dump(yaml.safe_load(survey.read_text()) | {"velocity": None}))
    header("Velocity model", "Horizons (m RMS)", "All (m RMS)", "Stated (m RMS)", "Lateral (ms RMS)")
    for label, path, result in (
        ("With seismic velocities", survey, results["TransU-net"]),
        ("Wells alone", alone, bench.solver(alone, "bayes")),
    ):
        depth, plan = (
            bench.run(f"{name}_{path.stem}", name, path, f"result={result.folder}") for name in ("depth", "plan")
        )
        names = list(depth.metrics["depth"]["horizon_error_m"])
        errors = np.array([_map(depth.folder / f"maps/depth_{x}.txt", truth) - truth[f"depth_{x}"] for x in names])
        stated = np.array([_map(depth.folder / f"maps/error_of_depth_{x}.txt", truth) for x in names])
        well = lasio.read(plan.folder / "wells" / "planned.las")
        late = np.interp(truth["lateral_md"], well.index, well["TWT"]) - truth["lateral_twt"]
        each = " / ".join(f"{_rms(error):.1f}" for error in errors)
        row(label, each, f"{_rms(errors):.1f}", f"{_rms(stated):.1f}", f"{_rms(late):.1f}")


def _chances(result: Outcome, survey: Path, truth: dict[str, np.ndarray]) -> list[str]:
    places = {name: xarray.DataArray(truth[name]) for name in ("inline", "crossline")}
    volume = bi.open_result(result.folder).brittle_probability.load()
    chance, brittle = volume.sel(places | {"time_ms": truth["times_ms"]}).to_numpy(), truth["properties"][0] > _CUTOFF
    bins = np.minimum(5 * chance, 4).astype(int)
    gap = np.mean([abs(chance[bins == n].mean() - brittle[bins == n].mean()) for n in range(5)])
    brittleness, youngs, density = truth["properties"]
    lame = youngs / brittleness
    shear = (youngs - 3 * lame + np.sqrt(youngs**2 + 9 * lame**2 + 2 * youngs * lame)) / 4
    metres, held = np.sqrt((lame + 2 * shear) / density) * np.diff(truth["times_ms"])[0] / 2 * brittle, []
    for zone in (("top", "middle"), ("middle", "base")):
        top, base = (_map(survey.with_name(f"{name}.txt"), truth)[:, None] for name in zone)
        true = (metres * (truth["times_ms"] > top) * (truth["times_ms"] <= base)).sum(1)
        stem = "brittle_thickness_{}_to_{}".format(*zone)
        low, high = (_map(result.folder / "maps" / f"{stem}_{side}.txt", truth) for side in ("p10", "p90"))
        held.append(f"{np.mean((low - 0.5 <= true) & (true <= high + 0.5)):.0%}")
    return [f"{1 - np.mean((chance - brittle) ** 2) / brittle.var():.3f}", f"{gap:.3f}", " / ".join(held)]


def planning_scale(bench: Bench) -> None:
    """depth, plan and the viewer on 900,000 traces with P10 and P90. Needs 35 GB of disk, and chromedriver."""
    survey = bench.survey("shale3d-900k")
    result, entries = bench.solver(survey, "bayes"), yaml.safe_load(survey.read_text())
    well = entries["wells"][0]
    logs = lasio.read(survey.with_name(well["las"])).index
    landing, turn = logs[len(logs) // 2], np.arange(0, 91.0, 10)
    depth = np.r_[0, landing - 250 + 250 * np.radians(turn), landing + 2200]
    path = np.column_stack([depth, np.r_[0, turn, 90], np.full(len(depth), 45)])
    np.savetxt(survey.with_name("planned.dev"), path, "%.2f", header="MD(m) INC(deg) AZI(deg)", comments="")
    planned = {"name": "planned", "deviation": "planned.dev", "inline": well["inline"], "crossline": well["crossline"]}
    survey = survey.with_stem("planned")
    survey.write_text(yaml.safe_dump(entries | {"planned_wells": [planned], "stress": {"pore_pressure_kpa_per_m": 11}}))
    header("Command", "Time (s)", "Peak memory (GiB)")
    for command in ("plan", "depth"):
        (survey.parents[1] / f"{command}.json").unlink(missing_ok=True)
        outcome = bench.run(command, command, survey, f"result={result.folder}")
        shutil.rmtree(outcome.folder)
        row(f"`{command}`", f"{outcome.seconds:.1f}", f"{outcome.peak_gib:.2f}")
    with Viewer.open(COMMAND, f"result={result.folder}") as viewer:
        first, seconds = int(bi.open_result(result.folder).inline[0]), []
        for inline in range(first + 50, first + 900, 200):
            started = time.perf_counter()
            viewer.go_to(inline)
            seconds.append(time.perf_counter() - started)
    row("`view`: the slowest of five inlines, from the key to the picture", f"{max(seconds):.2f}", "")


SUITES = (planning, planning_scale)
