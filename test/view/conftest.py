import pytest
from support.reports import Report
from support.street import write_bag


@pytest.fixture
def report(pedsafe, tmp_path):
    """Runs `pedsafe report` on a bag, or on a list of records."""

    def make(bag, *options):
        if isinstance(bag, list):
            bag = write_bag(tmp_path / "bag", bag)
        assert pedsafe("report", bag, "-o", tmp_path / "report.html", *options) == 0
        return Report(tmp_path / "report.html")

    return make
