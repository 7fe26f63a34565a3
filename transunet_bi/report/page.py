"""report.html: one file that loads nothing from elsewhere."""

import base64
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.figure import Figure
from PIL import Image

from transunet_bi.evaluation.bodies import CLEAR_CONTRAST
from transunet_bi.evaluation.scores import QUANTITIES
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.physics.labels import LABELS
from transunet_bi.report.fonts import make_legible
from transunet_bi.volume.folder import REPORT

Drawing = Figure | Callable[[], Figure]
"""A figure, or a function that makes one when it is needed."""

MAX_PICTURE_BYTES = 800_000
"""The largest picture in a report. A dozen of them, which take a third more as text, stay under 15 MB."""

_DOTS_AN_INCH = 100
"""The resolution of pictures, and of the images within an SVG."""

_CONTENTS = "<!-- contents -->"
"""Where base.html takes its list of contents."""


@dataclass
class Report:
    """A page of figures and tables. The tables are drawn from `metrics`, so they always agree with metrics.json."""

    title: str
    metrics: dict[str, Any]
    figures: dict[str, Drawing | bytes] = field(default_factory=dict)
    """By caption, in the order of the page: each still to be drawn, or the contents of a PNG or an SVG file."""
    template: str = "page.html"
    """A file of this package that extends base.html."""

    def pictures(self) -> dict[str, bytes]:
        """The contents of every figure's file, by caption. Those still to be drawn become PNG, and only once."""
        pictures = {}
        for caption, figure in self.figures.items():
            pictures[caption] = figure if isinstance(figure, bytes) else png(figure)
        self.figures.update(pictures)
        return pictures

    def export(self, caption: str, path: Path) -> None:
        """Write a figure that is still to be drawn as SVG. The page shows that same picture, unless it is too large."""
        drawing = self.figures[caption]
        assert not isinstance(drawing, bytes)
        figure = _drawn(drawing)
        picture = svg(figure)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(picture)
        self.figures[caption] = picture if len(picture) <= MAX_PICTURE_BYTES else png(figure)

    def write(self, folder: Path) -> None:
        """Write report.html into a folder."""
        templates = Environment(loader=PackageLoader(__package__, ""), autoescape=True, undefined=StrictUndefined)
        templates.filters["prose"] = _with_code
        page = templates.get_template(self.template).render(
            title=self.title,
            metrics=self.metrics,
            brittleness_indices=INDICES,
            clear_contrast=CLEAR_CONTRAST,
            properties={name: LABELS[name] for name in QUANTITIES} | {"p_impedance": "P-impedance (km/s·g/cm³)"},
            figures={caption: _address(picture) for caption, picture in self.pictures().items()},
        )
        (folder / REPORT).write_text(_with_contents(page), encoding="utf-8")


def png(drawing: Drawing) -> bytes:
    """The contents of a figure's PNG file. It passes through TIFF, since Matplotlib's own compression is slow."""
    uncompressed = io.BytesIO()
    _drawn(drawing).savefig(uncompressed, format="tiff", dpi=_DOTS_AN_INCH)
    compressed = io.BytesIO()
    Image.open(uncompressed).convert("RGB").save(compressed, "PNG", compress_level=2)
    return compressed.getvalue()


def svg(drawing: Drawing) -> bytes:
    """The contents of a figure's SVG file, in which lines and text can be edited."""
    picture = io.BytesIO()
    _drawn(drawing).savefig(picture, format="svg", dpi=_DOTS_AN_INCH, metadata={"Date": None})
    return picture.getvalue()


def _drawn(drawing: Drawing) -> Figure:
    """The figure, with a font for each of its letters."""
    figure = drawing if isinstance(drawing, Figure) else drawing()
    make_legible(figure)
    return figure


def _address(picture: bytes) -> str:
    """A picture as a `data:` address. A busy PNG becomes a JPEG, and then a smaller one, until it fits."""
    kind = "svg+xml" if picture.startswith(b"<?xml") else "png"
    image = None
    while len(picture) > MAX_PICTURE_BYTES:
        image = image.reduce(2) if image else Image.open(io.BytesIO(picture)).convert("RGB")
        smaller = io.BytesIO()
        image.save(smaller, "JPEG", quality=88)
        picture = smaller.getvalue()
        kind = "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"


def _with_code(sentence: str) -> Markup:
    """A sentence as HTML, with the keys and commands that it has in backticks set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(sentence))))


def _with_contents(page: str) -> str:
    """The page with a link to each of its `<h2>` headings, in its list of contents."""
    links: list[str] = []

    def anchored(heading: re.Match[str]) -> str:
        anchor = f"section-{len(links) + 1}"
        links.append(f'<a href="#{anchor}">{heading[1]}</a>')
        return f'<a id="{anchor}"></a>{heading[0]}'

    page = re.sub("<h2>([^<]*)</h2>", anchored, page)
    return page.replace(_CONTENTS, "\n".join(links), 1)
