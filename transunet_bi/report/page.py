"""report.html: one file that loads nothing from elsewhere."""

import base64
import io
import warnings
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from transunet_bi.evaluation.scores import QUANTITIES
from transunet_bi.physics.labels import LABELS
from transunet_bi.volume.folder import REPORT

MAX_PICTURE_BYTES = 800_000
"""A report has at most 12 pictures, which take a third more as text."""


@dataclass
class Report:
    """The page's tables are drawn from `metrics`, so it always agrees with metrics.json."""

    title: str
    metrics: dict[str, Any]
    figures: dict[str, Figure | bytes] = field(default_factory=dict)
    """By caption, each drawn or already a PNG."""
    template: str = "page.html"

    def write(self, folder: Path) -> None:
        templates = Environment(loader=PackageLoader(__package__, ""), autoescape=True, undefined=StrictUndefined)
        pictures = dict(zip(self.figures, pngs(self.figures.values()), strict=True))
        page = templates.get_template(self.template).render(
            title=self.title,
            metrics=self.metrics,
            properties={name: LABELS[name] for name in QUANTITIES} | {"p_impedance": "P-impedance (km/s·g/cm³)"},
            figures={caption: _address(picture) for caption, picture in pictures.items()},
        )
        (folder / REPORT).write_text(page, encoding="utf-8")


def pngs(figures: Iterable[Figure | bytes]) -> list[bytes]:
    """Each is compressed on another core while the next is drawn."""
    with ThreadPoolExecutor(1) as pool:
        started = [x if isinstance(x, bytes) else pool.submit(_compressed, _drawn(x)) for x in figures]
    return [x if isinstance(x, bytes) else x.result() for x in started]


def _drawn(figure: Figure) -> io.BytesIO:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(picture, format="tiff", dpi=100)
    return picture


def _compressed(picture: io.BytesIO) -> bytes:
    Image.open(picture).convert("RGB").save(smaller := io.BytesIO(), "PNG", compress_level=2)
    return smaller.getvalue()


def _address(picture: bytes) -> str:
    """A busy picture becomes a JPEG, and then a smaller one, until it fits."""
    kind, image = "png", None
    while len(picture) > MAX_PICTURE_BYTES:
        image = image.reduce(2) if image else Image.open(io.BytesIO(picture)).convert("RGB")
        image.save(smaller := io.BytesIO(), "JPEG", quality=88)
        kind, picture = "jpeg", smaller.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
