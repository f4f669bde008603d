"""The collection as a static site, whose explorers play without a kernel."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
