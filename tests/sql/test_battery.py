"""Random models and awkward rows, on every engine."""

from hypothesis import HealthCheck, Phase, given, settings

import scorewright as sw
from tests.cards import every_kind_of_term, small_card
from tests.strategies import models_with_rows

EXAMPLES = {"spark": 15, "clickhouse": 30, "mysql": 40, "postgres": 40}


def test_hand_made_models_agree(engine):
    for model in (small_card(), every_kind_of_term()):
        result = sw.verify(model, engine=engine)
        assert result.ok, result
        assert result.probes > 100


def test_random_models_agree(database):
    @given(models_with_rows())
    @settings(
        max_examples=EXAMPLES.get(database.name, 60),
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    def agrees(case):
        result = sw.verify(*case, engine=database.engine.connection)
        assert result.ok, result
        assert result.rows == len(case[1])

    agrees()
