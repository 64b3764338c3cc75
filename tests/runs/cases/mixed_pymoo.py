from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Real

constraints = {"heat": "<= 8"}


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {"x": Real(bounds=(0, 1)), "y": Real(bounds=(0, 1)), "metal": Choice(options=["tin", "zinc"])}
        super().__init__(vars=variables, n_obj=2, n_ieq_constr=1, n_eq_constr=1)

    def _evaluate(self, v, out):
        out["F"] = [v["x"] + (v["metal"] == "zinc"), v["y"] - (v["metal"] == "zinc")]
        out["G"] = [0.1 - v["x"]]
        out["H"] = [(v["x"] ** 2 + v["y"] ** 2 - 1) / 1000]
        out["heat"] = 10 * v["x"]
