import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest
from surveys import edit

from transunet_bi.cli.main import main

# On Ubuntu, and so on GitHub's runners, only google-chrome is allowed to start its sandbox.
CHROMIUM = shutil.which("google-chrome") or shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "<b>A & B</b>"
PROBE = """<!DOCTYPE html><iframe src="out/report.html"></iframe><pre></pre><script>
window.onload = () => {
  const frame = frames[0], colours = image => {
    const canvas = Object.assign(document.createElement("canvas"), {width: 200, height: 200}).getContext("2d");
    canvas.drawImage(image, 0, 0, 200, 200);
    return new Set(new Uint32Array(canvas.getImageData(0, 0, 200, 200).data.buffer)).size;
  };
  document.querySelector("pre").textContent = encodeURIComponent(JSON.stringify({
    colours: [...frame.document.images].map(colours),
    loaded: frame.performance.getEntriesByType("resource").map(entry => entry.name),
    bold: [...frame.document.querySelectorAll("b")].map(element => element.textContent),
    text: frame.document.body.innerText,
  }));
};
</script>"""


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
def test_a_browser_draws_every_figure_offline_and_shows_names_as_text(copy, run, tmp_path):
    edit(copy.path, lambda survey: survey["wells"][3].update(name=NAME))
    assert main(["predict", f"model={run}", f"survey={copy.path}", f"out={tmp_path / 'out'}"]) == 0
    (tmp_path / "probe.html").write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files enable-logging=stderr dump-dom"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    arguments = [*(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    browser = subprocess.run(
        [CHROMIUM, *arguments, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=180
    )
    page = json.loads(unquote(re.search("<pre>(.*)</pre>", browser.stdout)[1]))
    assert len(page["colours"]) == (tmp_path / "out" / "report.html").read_text().count("<img") >= 11
    assert min(page["colours"]) > 50
    assert page["loaded"] == []
    assert "CONSOLE" not in browser.stderr
    assert NAME in page["bold"]
    assert "A & B" not in page["bold"]
    assert page["text"].rindex("Verdict") < page["text"].index(NAME) < page["text"].rindex("Base map")
