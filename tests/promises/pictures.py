"""Drawing takes a third of a command's time on a tiny survey, and no promise rests on the pixels."""

from unittest.mock import patch

from matplotlib.figure import Figure
from PIL import Image


def blank_pictures():
    return patch.object(Figure, "savefig", lambda _, file, **__: Image.new("RGB", (8, 8)).save(file, "png"))
