from contextlib import ExitStack, closing

import pytest

from tests.devices.lab import Lab


@pytest.fixture
def new_lab():
    with ExitStack() as held:
        yield lambda *arguments, **options: held.enter_context(closing(Lab(*arguments, **options)))
