"""From a slider's move to the redrawn plots, in Chromium, on the baseline. Needs playwright.

Usage: python -m benchmarks.speed.tuner_speed [picture.png]
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.timing import describe_machine, verdict

BASELINE = Path(__file__).resolve().parents[2] / "examples" / "pcie5_baseline.yaml"
# Each time runs until the frame after the redraw begins, so it includes painting.
MOVES = """async (name) => {
  const slider = document.querySelector(`input[type=range][aria-label="${name}"]`), times = [];
  for (let k = 0; k < 80; k++) {
    const redrawn = new Promise((done) => addEventListener("redrawn", done, { once: true })), start = performance.now();
    slider.value = +slider.min + (slider.max - slider.min) * (0.9 - k / 160);
    slider.dispatchEvent(new Event("input"));
    await redrawn;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  return times;
}"""


def main(picture=None):
    describe_machine()
    command = [
        sys.executable,
        "-m",
        "pbtl",
        "tune",
        BASELINE,
        "--no-browser",
        "--limit",
        "irl_db <= -28",
    ]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        # With no GPU, Chromium would otherwise emulate one on the same cores.
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.stdout.readline().strip())
        page.click("#metrics b")
        page.click("#pin")
        times = page.evaluate(MOVES, "aic_stub")
        if picture:
            page.screenshot(path=picture)
        server.terminate()
    print(f"the slowest tenth of the moves took over {np.quantile(times, 0.9):.0f} ms")
    verdict("median ms from a move to the painted plots", np.median(times), 50)


if __name__ == "__main__":
    main(*sys.argv[1:])
