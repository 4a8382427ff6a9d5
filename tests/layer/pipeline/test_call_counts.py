"""An ordinary toggle makes no more AWS calls than it did in release 1.1."""

import pytest

from flagwire.runtime import clock
from tests.support.reports import REPORTS, Edit, Served, report

# For a flag's first toggle, and for each later one. Four are to store the event, record it in the
# flag's state, publish it, and mark it as published. Release 1.1 made just as many, except for
# GO Feature Flag, where it made 6 or 8.
CALLS = dict.fromkeys(REPORTS, (4, 4)) | {
    "flagsmith": (7, 5),
    "flipswitch": (6, 4),
    "gofeatureflag": (5, 5),
    "unleash": (6, 4),
}


@pytest.mark.parametrize("retention_days", [0, 7])
@pytest.mark.parametrize("vendor", REPORTS)
def test_the_calls_that_a_toggle_makes(cloud, no_deadline, monkeypatch, vendor, retention_days):
    monkeypatch.setenv("RETENTION_DAYS", str(retention_days))
    counts = []
    for number, is_on in enumerate([True, False, True, False]):
        cloud.wait(120)
        cloud.faults.calls.clear()
        report(cloud, vendor, Edit(number, clock.now(), Served(not is_on), Served(is_on)))
        # Secrets are read by the clock, and not for each request.
        counts.append(sum(name != "GetParametersByPath" for name in cloud.faults.calls))
    first, later = CALLS[vendor]
    assert counts == [first, later, later, later]
    assert len(cloud.published()) == 4
