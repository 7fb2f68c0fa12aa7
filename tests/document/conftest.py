import pytest

from tpms2step.document import running


@pytest.fixture
def jobs(monkeypatch):
    """The titles of the jobs that the document layer has run since the list was last cleared."""
    titles = []

    def record(job):
        titles.append(job.title)
        return job.run_here()

    monkeypatch.setattr(running, "runner", record)
    return titles
