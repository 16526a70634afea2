"""A report in a real browser, at the width of a phone and of a desk."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import workstation as ws

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)
# Frames, because a headless window cannot be as narrow as a phone.
PROBE = """<body><iframe src="report.html" width=375></iframe><iframe src="report.html" width=1280>
</iframe><script>
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")]
  .map(({contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pictures: [...page.images].map(image => image.naturalWidth > 0 && image.width > 300),
    title: page.querySelector("h1").innerText,
    answer: page.querySelector("h1 + section p").innerText,
    sections: [...page.querySelectorAll("h2")].map(heading => heading.innerText),
    links: page.querySelectorAll("script, link, [src]:not([src^='data:'])").length,
  })))
</script>"""


@pytest.mark.skipif(not CHROMIUM and "CI" not in os.environ, reason="needs chromium on the path")
def test_a_report_opens_alone_and_fits_the_screen(small, tmp_path):
    name = "<script>document.title = 1</script> " + "Long" * 30
    best = ws.optimize(small.replace(name=name), effort=0.02, replications=50, seed=1)
    shutil.copy(ws.report.save(best, tmp_path / "out"), tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile, probe = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()
    done = subprocess.run(
        [CHROMIUM, *FLAGS.split(), *as_root, profile, probe],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    phone, desk = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.S)[1]))
    assert phone == desk
    assert (desk["overflow"], desk["links"], desk["pictures"]) == (0, 0, [True] * 4)
    assert (desk["title"], desk["answer"]) == (f"{name}: when to do PM", best.advice)
    assert desk["sections"][:2] == ["Evidence", "Assumptions"]
