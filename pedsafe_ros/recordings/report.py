"""Reads a bag and writes its report."""

from pathlib import Path

from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.view.report import report_page
from pedsafe_ros.view.summary import BagSummary


def write_report(bag_path: Path, html_path: Path, site: Path | str | None = None) -> None:
    """`site` is the site file whose crosswalks are drawn."""
    source = SiteSource(site or "")
    with open_bag(bag_path, quiet=True) as bag:
        summary = BagSummary(bag, source)
    with atomic_file(html_path) as partial:
        partial.write_text(report_page(summary), encoding="utf-8", errors="replace")
