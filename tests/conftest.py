import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already use every core

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def walked_by(monkeypatch):
    """Makes the compiler take one way to walk trees and to keep the query, whatever they cost."""
    from tcamgen.compiler.indexed import models

    def prefer(use, stored=False):
        def price(shape, own=models.price):
            return (shape.index.use != use, shape.index.feed.stored != stored, own(shape))

        monkeypatch.setattr(models, "price", price)

    return prefer
