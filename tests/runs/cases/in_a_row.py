"""Neither its argument nor its result has names."""

bounds = {"p": (0, 1), "q": (0, 2)}
objectives = ["first", "second"]
constraints = ["excess"]


def evaluate(x):
    return x[0], 3 - x[0] + x[1], x[0] - 0.8
