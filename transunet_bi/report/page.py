"""report.html: one file that loads nothing from elsewhere."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from transunet_bi.evaluation.scores import QUANTITIES
from transunet_bi.physics.labels import LABELS
from transunet_bi.report.fonts import make_legible
from transunet_bi.volume.folder import REPORT

Drawing = Figure | Callable[[], Figure]
MAX_PICTURE_BYTES = 800_000
"""A report has at most 12 pictures, which take a third more as text."""


@dataclass
class Report:
    """The page's tables are drawn from `metrics`, so it always agrees with metrics.json."""

    title: str
    metrics: dict[str, Any]
    figures: dict[str, Drawing | bytes] = field(default_factory=dict)
    """By caption: each still to be drawn, or a PNG."""
    template: str = "page.html"

    def pictures(self) -> dict[str, bytes]:
        """Every figure as a PNG, by caption. Each is drawn only once."""
        pictures = {}
        for caption, figure in self.figures.items():
            pictures[caption] = figure if isinstance(figure, bytes) else png(figure)
        self.figures.update(pictures)
        return pictures

    def write(self, folder: Path) -> None:
        templates = Environment(loader=PackageLoader(__package__, ""), autoescape=True, undefined=StrictUndefined)
        page = templates.get_template(self.template).render(
            title=self.title,
            metrics=self.metrics,
            properties={name: LABELS[name] for name in QUANTITIES} | {"p_impedance": "P-impedance (km/s·g/cm³)"},
            figures={caption: _address(picture) for caption, picture in self.pictures().items()},
        )
        (folder / REPORT).write_text(page, encoding="utf-8")


def png(drawing: Drawing) -> bytes:
    figure, picture = drawing if isinstance(drawing, Figure) else drawing(), io.BytesIO()
    make_legible(figure)
    figure.savefig(picture, format="tiff", dpi=100)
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
