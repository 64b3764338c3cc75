bounds = {"i": range(1, 4), "j": range(1, 4)}
objectives = {"a": "minimize", "b": "maximize"}


def evaluate(i, j):
    return {"a": i + j, "b": i * j}
