import numpy as np
import pytest

from app.simulation.runner import run_study
from tests.simulation.studies import street_study


@pytest.mark.parametrize("equipment", [{}, {"batteries": 9, "cars": 2}], ids=["plain", "storing"])
def test_the_number_of_cores_changes_no_result(equipment):
    study, progress = street_study(days=8, **equipment), []
    on_one, on_two = run_study(study, 1), run_study(study, 2, progress.append)
    assert sum(progress) == 3 * 8 * 24
    for world, record in on_one.items():
        for name, values in vars(record).items():
            assert np.array_equal(values, getattr(on_two[world], name), equal_nan=True), name
