"""Other ways to save logs, checkshots and the places of wells."""

from collections.abc import Callable
from typing import Any

import lasio
import numpy as np

from saved_forms.copy import Copy

FOOT, DATUM = 0.3048, 31.0
Columns = dict[str, np.ndarray]
Form = Callable[[Copy], None]


def _metric(depth: np.ndarray, vp: np.ndarray, vs: np.ndarray, rho: np.ndarray) -> Columns:
    return {"DEPT.M": depth, "VP.KM/S": vp, "VS.KM/S": vs, "RHOB.G/C3": rho}


def _logs(
    columns: Callable[..., Columns] = _metric,
    text: Callable[[str], str] = str,
    encoding: str = "utf-8",
    version: str = "2.0",
    wrapped: bool = False,
) -> Form:
    def form(copy: Copy) -> None:
        for _, path in copy.of_wells("las"):
            las = lasio.read(path)
            sonics = [304.8 / c.data if c.unit.upper().startswith("US") else c.data / 1000 for c in las.curves[1:3]]
            curves = columns(las.index, *sonics, las.curves[3].data)
            head = f"~Version\nVERS. {version} :\nWRAP. {'YES' if wrapped else 'NO'} :\n~Well\nNULL. -999.25 :\n"
            head += f"EKB.M {DATUM} : Société\n~Curve\n" + "".join(f"{name} :\n" for name in curves) + "~ASCII\n"
            rows = (
                [x if isinstance(x, str) else f"{x:.5f}" for x in row] for row in zip(*curves.values(), strict=True)
            )
            body = "".join(row[0] + ("\n" if wrapped else " ") + " ".join(row[1:]) + "\n" for row in rows)
            path.write_bytes(
                (head + text(body)).replace("\n", "\r\n" if encoding != "utf-8" else "\n").encode(encoding)
            )

    return form


def _damaged(*logs: np.ndarray) -> Columns:
    """Spikes, short gaps of several nulls, and 20 m of flat padding at each end."""
    depth, vp, vs, rho = (log.copy() for log in logs)
    vp[200::401] *= 1.8
    vs[300::503], rho[350::601], rho[120::707] = -9999, 0, 9999
    more = 0.5 * np.arange(1, 41)
    return _metric(
        np.r_[depth[0] - more[::-1], depth, depth[-1] + more], *(np.pad(x, 40, "edge") for x in (vp, vs, rho))
    )


def _shots(write: Callable[[np.ndarray, np.ndarray, dict[str, Any]], str], encoding: str = "utf-8") -> Form:
    def form(copy: Copy) -> None:
        _logs()(copy)
        for well, path in copy.of_wells("time_depth"):
            depth, time = np.loadtxt(path, skiprows=1).T
            path.write_text(write(depth, time, well), encoding=encoding)

    return form


def _rows(layout: str, *columns: np.ndarray) -> str:
    return "".join(layout.format(*row) + "\n" for row in zip(*columns, strict=True))


def _petrel(depth: np.ndarray, time: np.ndarray, well: dict[str, Any]) -> str:
    head = "# Petrel checkshots format\n# Unit in depth: m\nVERSION 1\nBEGIN HEADER\nZ\nTWT picked\nWell\nEND HEADER\n"
    ours = _rows(f'{{:.2f}} {{:.3f}} "{well["name"]}"', DATUM - depth, -time)
    return head + _rows('{:.2f} {:.3f} "far 9"', -depth, -2 * time) + ours


def _two_sets(depth: np.ndarray, time: np.ndarray, well: dict[str, Any]) -> str:
    cells = _rows("{:.2f}\t{:.2f}\t{:.6f}", depth, depth - DATUM, time / 2000).splitlines()
    rows = ("#\t" + "\t".join(cells[i : i + 2]) + "\n" for i in range(0, len(cells), 2))
    return "# VELOCITY SURVEY\n#" + "\tDepth\tTVD SS\tOWT(sec)" * 2 + "\n" + "".join(rows)


def _untidy(depth: np.ndarray, time: np.ndarray, well: dict[str, Any]) -> str:
    depth, time = np.r_[depth, depth[3], depth[5] + 1], np.r_[time, time[3], time[5] - 4]
    return "Puits é, 2024\n\nmd;twt;\n(m);(ms);\n;;\n" + _rows("{:.2f};{:.3f};", depth, time).replace(".", ",")


def _on_the_map(copy: Copy) -> None:
    for well in copy.keys["wells"]:
        well["x"], well["y"] = copy.coordinates(np.array([well.pop("inline"), well.pop("crossline")])).tolist()


def _vertical_paths(copy: Copy) -> None:
    for well in copy.keys["wells"]:
        x, y = copy.coordinates(np.array([well.pop("inline"), well.pop("crossline")]))
        well["deviation"], depth = f"{well['name']}.dev", np.arange(0, 5000.0, 250)
        (copy.folder / well["deviation"]).write_text("MD X Y TVD\n" + _rows(f"{{0}} {x:.2f} {y:.2f} {{0}}", depth))


def _names(copy: Copy) -> None:
    for well, name in zip(copy.keys["wells"], ("007", "NO", "<b>A & B</b>", "井: $1$"), strict=False):
        well["name"] = name


FORMS: dict[str, Form] = {
    "LAS 1.2, wrapped, UTF-16": _logs(version="1.2", wrapped=True, encoding="utf-16"),
    "LAS with a mark and decimal commas": _logs(text=lambda body: body.replace(".", ","), encoding="utf-8-sig"),
    "LAS in Windows-1252 with a DOS end": _logs(text=lambda body: body + "\x1a", encoding="cp1252"),
    "LAS with text, lower case and repeats": _logs(
        lambda z, p, s, r: (
            {"dept.m": z, "lith.": np.full(len(z), "shale"), "dt.us/m": 1000 / p, "DT.US/M": 1000 / p}
            | {"dts.µs/m": 1000 / s, "rhob.kg/m3": 1000 * r}
        )
    ),
    "LAS in feet, depth falling": _logs(
        lambda z, p, s, r: {
            name: values[::-1]
            for name, values in {"DEPT.F": z / FOOT, "VP.FT/S": 1000 * p / FOOT, "VS.M/S": 1000 * s, "DEN.": r}.items()
        }
    ),
    "LAS in 0.1 in, with no units": _logs(
        lambda z, p, s, r: {"DEPT.0.1IN": z / 0.00254, "DT.": 1000 / p, "DTS.": 1000 / s, "RHOB.": 1000 * r}
    ),
    "LAS with wrong units": _logs(
        lambda z, p, s, r: {"DEPT.M": z, "DT.US/M": 304.8 / p, "DTS.US/F": 1000 / s, "RHOB.G/C3": 1000 * r}
    ),
    "LAS 3.0 between commas": _logs(text=lambda body: body.replace(" ", ","), version="3.0"),
    "LAS with vertical section, and raw and final shear": _logs(
        lambda z, p, s, r: {
            "DEPT.M": z,
            "VP.KM/S": p,
            "VS.M": z - 500,
            "DTSM_RAW.US/M": 900 / s,
            "DTSM_FINAL.US/M": 1000 / s,
            "RHOB.G/C3": r,
        }
    ),
    "checkshots as LAS, below sea level": _shots(
        lambda z, t, _: (
            "~V\nVERS. 2.0 :\n~C\nTVDMSL.F :\nOWT.S :\n~A\n" + _rows("{:.3f} {:.6f}", (z - DATUM) / FOOT, t / 2000)
        )
    ),
    "LAS with spikes, nulls and padding": _logs(_damaged),
    "checkshots in feet and one-way seconds": _shots(
        lambda z, t, _: "OWT [s],TVD [ft]\n" + _rows("{:.6f},{:.2f}", t / 2000, z / FOOT), "utf-16"
    ),
    "checkshots with no header": _shots(lambda z, t, _: _rows("{:.2f}\t{:.3f}", z / FOOT, t / 2)),
    "checkshots from Petrel, below sea level": _shots(_petrel),
    "checkshots in two sets of columns": _shots(_two_sets),
    "checkshots with titles, repeats and a reversal": _shots(_untidy, "cp1252"),
    "checkshots that end halfway down": _shots(
        lambda z, t, _: "MD TWT\n" + _rows("{:.2f} {:.3f}", z[: len(z) // 2], t[: len(z) // 2])
    ),
    "checkshots that end above the logs": _shots(
        lambda z, t, _: f"MD TWT\n0 0\n{z[0] - 5} {t[0] - 5 * (t[1] - t[0]) / (z[1] - z[0])}\n"
    ),
    "wells by x and y": _on_the_map,
    "wells by their paths": _vertical_paths,
    "awkward well names": _names,
}
