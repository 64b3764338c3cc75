from tests.ui.tab import Tab


def test_a_reopened_study_fills_the_form_and_explains_a_collapse(cli):
    options = ("--algorithms", "agemoeapp,moead", "--runs", 1, "--generations", 20, "--pop-size", 20, "--workers", 1)
    _, _, messages = cli("compare", "--problems", "truss,dtlz2", "--objectives", 2, "--variables", 4, *options)
    assert "MOEA/D falls far behind on Four-bar truss" in messages and "behind on DTLZ2" not in messages

    tab = Tab("compare")
    assert {widget.label: widget.value for widget in (*tab.app.multiselect, *tab.app.number_input)} == {
        "Problems": ["truss", "dtlz2"],
        "Algorithms": ["agemoeapp", "moead"],
        "Objectives of DTLZ problems": [2],
        "Variables of DTLZ problems": 4,
        "Runs of each": 1,
        "Generations": 20,
        "Population": 20,
    }
    assert "the range of volume is" in tab.text
    tab.set("Runs of each", 3)
    assert tab.widget("Runs of each").value == 3


def test_a_study_says_where_it_leaves_the_solver_out(cli):
    options = ("--algorithms", "agemoeapp", "--runs", 1, "--generations", 2, "--pop-size", 10, "--workers", 1)
    _, _, messages = cli("compare", "--problems", "depots,truss", *options)
    assert messages.count("the solver is left out") == 1 and "run of Depots and deliveries" in messages
    assert "leaves out the solver that Run uses for Depots and deliveries." in Tab("compare").text
