"""Each example of the gallery runs as it is printed, and finds what its page says."""

import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

pytestmark = pytest.mark.slow

GALLERY = Path(__file__).parents[1] / "docs" / "gallery"
FINDS = {
    "arrays": lambda x: (
        np.corrcoef(x["result"].brittleness.values.ravel(), (x["youngs"] / x["lame"]).ravel())[0, 1] > 0.8
    ),
    "well-plan": lambda x: x["stage"]["status"] == "inside" and 0 <= x["stage"]["brittle_probability"] <= 1,
    "own-network": lambda x: np.mean(x["mine"].mismatches[-10:]) < 0.5 * x["mine"].mismatches[0],
    "fractures": lambda x: np.corrcoef(x["found"].values.ravel(), x["fractures"].ravel())[0, 1] > 0.7,
}


@pytest.mark.parametrize("page", sorted(GALLERY.glob("*.md")), ids=lambda page: page.stem)
def test_the_example_runs_and_draws_its_picture(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    (code,), names = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S), {}
    exec(code, names)
    assert FINDS[page.stem](names)
    assert (tmp_path / f"{page.stem}.png").stat().st_size > 5000
