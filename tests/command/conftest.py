import os

import pytest
from helpers import BUILD


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KOOPMC_COMMAND", str(BUILD / "bin/koopmc"))
    monkeypatch.setenv("PYTHONPATH", str(BUILD / "share/koopmc/python"))
    monkeypatch.setenv("KOOPMC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("KOOPMC_NVRTC", "none")  # it takes seconds, and test_functions.py has it
    if os.geteuid() == 0:
        monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT", "1")
        monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
