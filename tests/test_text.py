import pytest
from hypothesis import given
from hypothesis import strategies as st

from agemoepp.text import decode, shortened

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


@pytest.mark.parametrize(
    ("words", "code_page"),
    [
        ("толщина = 'Толщина стенки резервуара' толщина", "cp1251"),
        ("цена, масса", "cp1251"),
        ("tloušťka = 'Tloušťka stěny nádrže, měřená zvenčí'", "cp1250"),
        ("grubość ścianki, długość", "cp1250"),
        ("ağırlık, ölçü", "cp1254"),
        ("πάχος τοιχώματος", "cp1253"),
        ("עובי הקיר, משקל", "cp1255"),
        ("性能, 表, ソース", "cp932"),
        ("Größe, m³, cm³/s, Café, £5, ¿qué?, più, søby, Ærø, “l’été” – €", "cp1252"),
    ],
)
def test_a_few_words_in_a_legacy_code_page_come_back_as_written(words, code_page):
    assert decode(words.encode(code_page)) == (words, code_page)
