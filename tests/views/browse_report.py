"""Load reports in headless Chromium, and fail on any console error or network request.

    pip install playwright
    python tests/views/browse_report.py results/*/report.html [--screenshots DIR]

It uses the `chromium` on PATH, or the browser that the variable CHROMIUM names.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
PAGE_FAULTS = """() => [
    ...[...document.images].filter(i => !i.naturalWidth).map(i => `broken image: ${i.alt}`),
    ...[...document.scripts].map(() => "a script"),
    ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the window"] : []),
]"""


def faults_of(browser, path, screenshots):
    faults, address = [], path.resolve().as_uri()

    def on_request(request):
        if request.url != address and not request.url.startswith("data:"):
            faults.append(f"request: {request.url}")

    def on_console(message):
        if message.type in ("error", "warning"):
            faults.append(f"console: {message.text}")

    page = browser.new_page(viewport={"width": 1040, "height": 800}, offline=True)
    page.on("request", on_request)
    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(f"error: {error}"))
    page.goto(address)
    faults += page.evaluate(PAGE_FAULTS)
    if screenshots:
        name = path.resolve().parent.name
        page.screenshot(path=screenshots / f"{name}.png", full_page=True)
        page.pdf(path=screenshots / f"{name}.pdf", format="A4")
    page.close()
    return faults


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("reports", nargs="+", type=Path)
    parser.add_argument("--screenshots", type=Path, help="a folder for a PNG and a PDF of each")
    options = parser.parse_args()
    if not (chromium := shutil.which(os.environ.get("CHROMIUM", "chromium"))):
        parser.error("there is no chromium on PATH; install it, or set CHROMIUM")

    from playwright.sync_api import sync_playwright

    root = hasattr(os, "geteuid") and os.geteuid() == 0  # The sandbox does not start as root.
    failed = False
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=FLAGS, chromium_sandbox=not root
        )
        for path in options.reports:
            faults = faults_of(browser, path, options.screenshots)
            print(f"{path}: {'; '.join(faults) or 'clean'}")
            failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
