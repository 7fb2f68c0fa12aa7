import pytest

from tpms2step.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Runs the command in an empty folder; gives its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        capfd.readouterr()
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return call
