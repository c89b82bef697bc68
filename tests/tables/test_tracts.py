import pytest

from j40compile.tables.tracts import restore_tract


@pytest.mark.parametrize(
    "written",
    [
        *("09001010101", "9001010101", "9001010101.0", "9001010101,00", "9,001,010,101"),
        *("9.001.010.101", "9.001010101E+09", '="09001010101"', "1400000US09001010101"),
    ],
)
def test_a_tract_is_restored(written):
    assert restore_tract(written) == "09001010101"


@pytest.mark.parametrize("name", ["north", "007", "101.01", "101.010", "1E5"])
def test_other_names_are_left_alone(name):
    assert restore_tract(name) == name


@pytest.mark.parametrize("written", ["2.61635E+10", "2,61635E+10", "3e10"])
def test_lost_digits_are_not_guessed(written):
    with pytest.raises(ValueError, match="scientific notation"):
        restore_tract(written)
