import pytest

from edalign_storage.store import Store


@pytest.fixture
def store():
    return Store()
