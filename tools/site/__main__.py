"""Build the site into build/site. A warning is an error."""

import os
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

from . import ROOT
from .pages import write_sources

SITE, WORK = ROOT / "build" / "site", ROOT / "build" / "site-work"

if __name__ == "__main__":
    os.environ.pop("MPLBACKEND", None)  # the kernels would inherit it, and show no pictures
    for folder in (SITE, WORK):
        shutil.rmtree(folder, ignore_errors=True)
    write_sources(WORK / "source")
    folders = ["-c", Path(__file__).parent, "-d", WORK / "doctrees", WORK / "source", SITE]
    status = build_main(["--quiet", "--fail-on-warning", *map(str, folders)])
    print("The site has faults." if status else "Open build/site/index.html")
    sys.exit(status)
