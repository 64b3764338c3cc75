from hypothesis import given
from hypothesis import strategies as st

from agemoepp.text import shortened

WORDS = st.lists(st.text("abc1", min_size=1, max_size=15), min_size=1, max_size=9)


@given(WORDS, st.sampled_from(" _"), st.sampled_from(["", " (m)", " (thousand EUR)", " (dB(A))"]), st.integers(6, 60))
def test_a_shortened_name_fits_starts_alike_and_has_no_stray_bracket(words, joiner, unit, most):
    name = joiner.join(words) + unit
    short = shortened(name, most)
    assert len(short) <= most
    assert short[0] == name[0]
    assert short.count("(") == short.count(")")
    assert (short == name) == (len(name) <= most)


def test_numbered_names_stay_apart():
    for pattern in ("insulation_thickness_of_wall_{} (m)", "Temperature at the inlet of stage {}", "a" * 30 + "{}"):
        assert len({shortened(pattern.format(number), 20) for number in range(12)}) == 12
