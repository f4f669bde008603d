"""Frame rates and latencies of the explorer in real JupyterLab, beside the page's idle rate."""

import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from tests.lab import jupyter_lab, slider

SECONDS = 3
# Counts the canvas's own frames while `each` runs once a frame; with no root, the page's frames.
FRAME_RATE = """async ([root, seconds, turn]) => {
    const drawn = () => (root ? Number(root.dataset.frames) : ticks);
    let ticks = 0;
    const [first, start] = [drawn(), performance.now()];
    while (performance.now() - start < 1000 * seconds) {
        if (turn) root.dispatchEvent(new KeyboardEvent("keydown", { key: "]" }));
        await new Promise(requestAnimationFrame);
        ticks++;
    }
    return (1000 * (drawn() - first)) / (performance.now() - start);
}"""
# From the key press on the slider to the frame after the canvas has drawn the new ε.
LATENCY = """(root) => { window.latency = new Promise((done) => {
    const before = root.dataset.epsilon;
    let start;
    const options = { capture: true, once: true };
    document.addEventListener("keydown", (event) => (start = event.timeStamp), options);
    const watch = new MutationObserver(() => {
        if (root.dataset.epsilon === before) return;
        watch.disconnect();
        requestAnimationFrame(() => done(performance.now() - start));
    });
    watch.observe(root, { attributes: true });
}) }"""
# ρ is so near 1 that the decay set is tiny, and K1 uses all of its 10⁵ pivots.
LONG = "ms.explore(ms.examples.random_linear({n}, 0.999999), epsilon=1e-8)"
RATE_CASES = {
    "n = 3": "ms.explore(ms.examples.chain(3), epsilon=1e-4)",
    "n = 4": "ms.explore(ms.examples.chain(4), epsilon=1e-2)",
    "n = 3, long": LONG.format(n=3),
    "n = 4, long": LONG.format(n=4),
    "n = 20, long": "ms.explore(ms.examples.chain(20), epsilon=1e-3)",
    "n = 200, long": LONG.format(n=200),
}


def opened(page: Any) -> Any:
    root = page.locator(".ms-explorer[data-frames]")
    root.scroll_into_view_if_needed()
    page.wait_for_timeout(1000)
    return root


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, jupyter_lab(Path(folder)) as lab:
        print("| view | pivots | playback fps | rotation fps | idle page fps | slowest / idle |")
        print("|---|---|---|---|---|---|")
        for name, code in RATE_CASES.items():
            with lab.notebook([f"import monostab_nb as ms\n{code}"]) as page:
                root = opened(page)
                handle, pivots = root.element_handle(), int(root.get_attribute("data-last"))
                idle = page.evaluate(FRAME_RATE, [None, 1, False])
                rates = [] if "20" in name else [page.evaluate(FRAME_RATE, [handle, SECONDS, True])]
                root.get_by_label("Pivot", exact=True).fill(str(pivots // 2))
                root.press(" ")
                rates.insert(0, page.evaluate(FRAME_RATE, [handle, SECONDS, False]))
                shown = " | ".join([f"{rate:.0f}" for rate in rates] + ["–"] * (2 - len(rates)))
                print(f"| {name} | {pivots:,} | {shown} | {idle:.0f} | {min(rates) / idle:.2f} |")

        print("\n| ε between 0.1 and 0.01 | median ms | worst ms | median in idle frames |")
        print("|---|---|---|---|")
        for n in (3, 4):
            for example in ("chain", "random_linear"):
                code = f"import monostab_nb as ms\nms.explore(ms.examples.{example}({n}))"
                with lab.notebook([code]) as page:
                    root, times = opened(page), []
                    frame = 1000 / page.evaluate(FRAME_RATE, [None, 1, False])
                    for key in ["ArrowLeft"] * 6 + ["ArrowRight"] * 6:
                        root.evaluate(LATENCY)
                        slider(page, "ε").press(key)
                        times.append(page.evaluate("window.latency"))
                        page.wait_for_timeout(200)
                    usual = median(times)
                    print(
                        f"| {example}({n}) | {usual:.0f} | {max(times):.0f} | {usual / frame:.1f} |"
                    )


if __name__ == "__main__":
    main()
