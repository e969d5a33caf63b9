import pytest
from pydantic import ValidationError

from planning import InputError, Problem


def test_a_constructor_raises_an_error_that_is_both_ours_and_pydantics():
    with pytest.raises(ValidationError) as raised:
        Problem(machines=[{"id": "Saw", "speed": 0}])
    assert raised.value.errors()[0]["loc"] == ("machines", 0, "speed")
    assert isinstance(raised.value, InputError)
    assert raised.value.faults[0].place == "machines[Saw].speed"
