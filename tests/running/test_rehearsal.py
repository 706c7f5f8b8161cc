import pytest

from tests.running.rehearsal import Size, rehearse


@pytest.mark.long
@pytest.mark.alone
def test_a_small_hall(site):
    size = Size(people=60, uploaders=8, watchers=30, megabytes=8, sign_in_seconds=1, quiet_seconds=1)
    outcome = rehearse(site, size)
    assert (outcome.failures, outcome.submissions) == ([], [1] * size.uploaders)
    assert len(outcome.busy) > size.watchers
    assert "Traceback" not in site.log.read_text()
