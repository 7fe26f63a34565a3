"""Other ways to save the stacks."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import segyio

from saved_forms.copy import Copy

Fields = dict[int, np.ndarray]
_KEPT = (1, 71, 109, 115, 117, 181, 185, 189, 193)


def rewrite(
    path: Path,
    change: Callable[[Fields, np.ndarray], tuple[Fields, np.ndarray]] = lambda fields, traces: (fields, traces),
    code: int = 5,
    endian: str = "big",
    extended: int = 0,
) -> None:
    with segyio.open(path, ignore_geometry=True) as file:
        fields, traces = change({byte: file.attributes(byte)[:] for byte in _KEPT}, file.trace.raw[:])
    spec = segyio.spec()
    spec.format, spec.endian, spec.ext_headers = code, endian, extended
    spec.tracecount, spec.samples = len(traces), np.arange(traces.shape[1])
    fields[115] = np.full(len(traces), traces.shape[1])
    with segyio.create(path, spec) as file:
        if file.dtype.kind == "i":
            traces = np.rint(traces / np.abs(traces).max() * min(np.iinfo(file.dtype).max, 10**6))
        file.bin.update(hdt=int(fields[117][0]))
        for number, trace in enumerate(traces):
            file.header[number] = {byte: int(values[number]) for byte, values in fields.items()}
            file.trace[number] = trace.astype(file.dtype)


def patch(path: Path, byte: int, value: int | bytes) -> None:
    with path.open("r+b") as file:
        file.seek(byte - 1)
        file.write(value if isinstance(value, bytes) else value.to_bytes(2, "big", signed=True))


def _all(patches: dict[int, int | bytes] | None = None, **options: Any) -> Callable[[Copy], None]:
    def form(copy: Copy) -> None:
        for path in copy.stacks():
            rewrite(path, **options)
            for byte, value in (patches or {}).items():
                patch(path, byte, value)

    return form


def _moved(moves: dict[int, int], fields: Fields, traces: np.ndarray) -> tuple[Fields, np.ndarray]:
    return {moves.get(byte, byte): values for byte, values in fields.items()}, traces


def _at_221(copy: Copy) -> None:
    for path in copy.stacks():
        rewrite(path, partial(_moved, {193: 21}))
        data = np.fromfile(path, np.uint8)
        rows = data[3600:].reshape(-1, 240 + 4 * int(data[3220:3222].view(">i2")[0]))
        rows[:, 220:224], rows[:, 188:192] = rows[:, 188:192], 0
        data.tofile(path)


def _in_order(order: Callable[[Fields], np.ndarray], fields: Fields, traces: np.ndarray) -> tuple[Fields, np.ndarray]:
    chosen = order(fields)
    return {byte: values[chosen] for byte, values in fields.items()}, traces[chosen]


def _orders(copy: Copy) -> None:
    orders: list[Callable[[Fields], np.ndarray]] = [
        lambda fields: np.arange(len(fields[1]))[::-1],
        lambda fields: np.lexsort((fields[189], fields[193])),
        lambda fields: np.random.default_rng(0).permutation(len(fields[1])),
    ]
    for path, order in zip(copy.stacks(), orders, strict=True):
        rewrite(path, partial(_in_order, order))


def _earlier_start(copy: Copy) -> None:
    def change(fields: Fields, traces: np.ndarray) -> tuple[Fields, np.ndarray]:
        return fields | {109: fields[109] - fields[117] // 100}, np.pad(traces, ((0, 0), (10, 4)))

    rewrite(copy.stacks()[1], change)


def _unequal_intervals(copy: Copy) -> None:
    with segyio.open(copy.stacks()[0], ignore_geometry=True) as file:
        copy.keys["headers"] = {"interval_ms": file.bin[3217] / 1000}
    _all({3217: 8000})(copy)


def _with_nans(fields: Fields, traces: np.ndarray) -> tuple[Fields, np.ndarray]:
    return fields, np.where(np.abs(traces) < 1e-3 * traces.std(), np.nan, traces)


def _gathers(copy: Copy) -> None:
    """A trace every 2°, whose means over the ranges are the stacks."""
    paths, stacks = copy.stacks(), copy.keys.pop("stacks")
    ranges = np.array([stack["angles"] for stack in stacks])
    angles = np.arange(ranges.min(), ranges.max() + 1, 2)
    inside = (ranges[:, :1] <= angles) & (angles <= ranges[:, 1:])
    spread = np.linalg.pinv(inside / inside.sum(1, keepdims=True))
    volumes = []
    for path in paths:
        with segyio.open(path, ignore_geometry=True) as file:
            volumes.append(file.trace.raw[:])

    def change(fields: Fields, traces: np.ndarray) -> tuple[Fields, np.ndarray]:
        gathers = np.einsum("as,snt->nat", spread, np.array(volumes)).reshape(-1, traces.shape[1])
        repeated = {byte: values.repeat(len(angles)) for byte, values in fields.items()}
        return repeated | {37: np.tile(100 * angles, len(traces))}, gathers

    rewrite(paths[0], change)
    copy.keys["gathers"] = {"path": paths[0].name, "angle_byte": 37, "angle_scale": 0.01, "angles": ranges.tolist()}


FORMS: dict[str, Callable[[Copy], None]] = {
    "IBM floats": _all(code=1),
    "32-bit integers": _all(code=2),
    "16-bit integers, little-endian": _all(code=3, endian="little"),
    "8-bit integers": _all(code=8),
    "doubles": _all(code=6),
    "IBM floats labelled IEEE": _all({3225: 5}, code=1),
    "IEEE floats labelled IBM": _all({3225: 1}),
    "IEEE floats labelled as integers": _all({3225: 2}),
    "IEEE floats labelled 16-bit": _all({3225: 3}),
    "no format code": _all({3225: 0}),
    "extended and ASCII text headers": _all({1: b"C 1 ASCII".ljust(3200)}, extended=2),
    "uncounted text headers": _all({3505: -1, 6801: b"((SEG: EndText))"}, extended=2),
    "NaN samples": _all(change=_with_nans),
    "lines at 9 and 21, coordinates at 73": _all(change=partial(_moved, {189: 9, 193: 21, 181: 73, 185: 77})),
    "lines at 5 and 21": _all(change=partial(_moved, {189: 5, 193: 21})),
    "lines at 221 and 21": _at_221,
    "another trace order in each stack": _orders,
    "a scaled delay": _all(change=lambda f, traces: (f | {109: 10 * f[109], 215: 0 * f[109] - 10}, traces)),
    "stacks with different start times": _earlier_start,
    "a zero interval": _all({3217: 0}),
    "a negative interval": _all({3217: -2000}),
    "unequal intervals, with the key": _unequal_intervals,
    "angle gathers": _gathers,
}
