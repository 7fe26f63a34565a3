"""SEG-Y written byte by byte from the standard, for the forms that segyio cannot write."""

import numpy as np

LINES = np.array([(inline, crossline) for inline in range(10, 14) for crossline in range(100, 105)])
PLACES = np.array([500_000, 6_000_000]) + (LINES - (10, 100)) @ [[-15, 20], [20, 15]]
TRACES = np.rint(1000 * np.sin(np.arange(20)[:, None] + 0.7 * np.arange(30)))
_SHORTS = {29, 69, 71, 89, 105, 109, 115, 117, 169, 215}


def put(block, byte, kind, values):
    values = np.asarray(values).astype(kind)
    block[..., byte - 1 : byte - 1 + values.itemsize] = values[..., None].view(np.uint8)


def cards(*lines, code="cp037"):
    return "".join(f"C{number:2} {line}".ljust(80) for number, line in enumerate(lines, 1)).ljust(3200).encode(code)


def segy(path, traces=TRACES, fields=None, binary=(), text=(), kind=">f4", extra=None, before=b"", after=b""):
    """`fields` are by trace byte, `binary` is (byte, kind, value), and `extra` is (trace, byte) of extra headers."""
    head, order = np.frombuffer(cards(*text) + bytes(400), np.uint8).copy(), kind[0]
    code = {"f4": 5, "i2": 3, "i4": 2, "i1": 8}[kind[1:]]
    for byte, size, value in ((3217, "i2", 2000), (3221, "u2", traces.shape[1]), (3225, "i2", code), *binary):
        put(head, byte, order + size, value)
    headers, count = np.zeros((len(traces), 240), np.uint8), len(traces)
    usual = {189: LINES[:count, 0], 193: LINES[:count, 1], 181: PLACES[:count, 0], 185: PLACES[:count, 1]}
    usual = (usual if count <= len(LINES) else {}) | {29: 1, 71: 1, 109: 1000, 115: traces.shape[1], 117: 2000}
    for byte, values in (usual | (fields or {})).items():
        put(headers, byte, order + ("i2" if byte in _SHORTS else "i4"), values)
    parts = [headers, *([] if extra is None else [extra]), np.ascontiguousarray(traces, kind).view(np.uint8)]
    path.write_bytes(head.tobytes() + before + np.hstack(parts).tobytes() + after)
    return path


def rewrite_headers(folder, change, text=(), binary=()):
    """Of the stacks of a tiny survey. `change` takes a reader of four-byte fields, and gives new fields by byte."""
    for path in folder.glob("*.sgy"):
        data = np.fromfile(path, np.uint8)
        rows = data[3600:].reshape(-1, 240 + 4 * int(data[3220:3222].view(">i2")[0]))
        for byte, values in change(
            lambda byte, rows=rows: rows[:, byte - 1 : byte + 3].copy().view(">i4")[:, 0]
        ).items():
            put(rows, byte, ">i2" if byte in _SHORTS else ">i4", values)
        for byte, value in binary:
            put(data, byte, ">i2", value)
        data[:3200] = list(cards(*text))
        data.tofile(path)
