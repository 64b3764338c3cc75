"""Models with linear rules and a goal that is not linear. The data are random."""

from itertools import permutations

import moocore
import numpy as np

from agemoepp.core.arrays import Floats
from benchmarks.planning.matrices import Matrices, times, total
from benchmarks.planning.model import Model, problem_file
from benchmarks.planning.portfolios import best_known_portfolios


def assignment(people: int = 10) -> Model:
    """The front comes from trying every permutation."""
    rng = np.random.default_rng(9)
    fee, hours = rng.integers(1, 40, (2, people, people))
    text = problem_file(
        {"fee": (fee, "person", "task"), "hours": (hours, "person", "task")},
        """
        [variables]
        does = { type = "binary", like = "fee" }
        [objectives]
        cost = { minimize = "sum(fee * does)" }
        unevenness = { minimize = "std(row_sums(hours * does))" }
        [constraints]
        one_task = "row_sums(does) == 1"
        one_person = "column_sums(does) == 1"
        """,
    )
    m = Matrices()
    does = m.binaries(people, people)
    m.equal(does.sum(axis=0), 1)
    m.equal(does.sum(axis=1), 1)

    def goals(columns: Floats) -> Floats:
        tables = columns.reshape(-1, people, people)
        return np.column_stack([(fee * tables).sum(axis=(1, 2)), (hours * tables).sum(axis=2).std(axis=1)])

    def brute_force() -> Floats:
        everyone = np.arange(people)
        orders = np.array(list(permutations(range(people - 1))))
        best = []
        for first in everyone:
            tasks = np.insert(np.delete(everyone, first)[orders], 0, first, axis=1)
            values = np.column_stack([fee[everyone, tasks].sum(axis=1), hours[everyone, tasks].std(axis=1).round(9)])
            best.append(tasks[moocore.is_nondominated(values)])
        return np.eye(people)[np.vstack(best)].reshape(-1, people**2)

    return Model(text, m, nonlinear_goals=goals, own_method=brute_force)


def holdings(assets: int = 60, most_held: int = 8) -> Model:
    rng = np.random.default_rng(10)
    expected = rng.uniform(0.01, 0.15, assets).round(4)
    market, rates = rng.normal(0.06, 0.05, (2, assets)).round(3)
    own = rng.uniform(0.1, 0.35, assets).round(3)
    by_asset = {"expected": expected, "market": market, "rates": rates, "own": own}
    text = problem_file(
        {name: (numbers, "asset") for name, numbers in by_asset.items()},
        f"""
        [variables]
        share = {{ min = 0, max = 1, like = "expected" }}
        held = {{ type = "binary", like = "expected" }}
        [objectives]
        risk = {{ minimize = "sqrt(dot(market, share)^2 + dot(rates, share)^2 + sum((own * share)^2))" }}
        gain = {{ maximize = "dot(expected, share)" }}
        [constraints]
        all_invested = "sum(share) == 1"
        few = "sum(held) <= {most_held}"
        only_held = "share <= held"
        """,
    )
    m = Matrices()
    share = m.variables((assets,), 1)
    held = m.binaries(assets)
    m.equal(share.sum(axis=0), 1)
    m.rule(held.sum(axis=0), most=most_held)
    m.rule(share - held, most=0)
    covariance = np.outer(market, market) + np.outer(rates, rates) + np.diag(own**2)

    def goals(columns: Floats) -> Floats:
        shares = columns[:, :assets]
        return np.column_stack([np.sqrt((shares @ covariance * shares).sum(axis=1)), -shares @ expected])

    def exchanging() -> Floats:
        shares = best_known_portfolios(covariance, expected, most_held)
        return np.hstack([shares, shares > 0])

    return Model(text, m, nonlinear_goals=goals, own_method=exchanging, is_proved=False)


def spares(parts: int = 50) -> Model:
    """The logarithm of the chance of a shortage-free voyage is a sum over the parts, which the matrices minimise."""
    rng = np.random.default_rng(11)
    failure = rng.uniform(0.02, 0.25, parts).round(3)
    price = rng.integers(1, 4, parts)
    weight = rng.integers(1, 12, parts)
    hold = 2 * weight.sum()
    text = problem_file(
        {"failure": (failure, "part"), "price": (price, "part"), "weight": (weight, "part")},
        f"""
        [variables]
        carried = {{ type = "integer", min = 0, max = 4, like = "price" }}
        [objectives]
        readiness = {{ maximize = "product(1 - failure^(carried + 1))" }}
        cost = {{ minimize = "sum(price * carried)" }}
        [constraints]
        hold = "sum(weight * carried) <= {hold}"
        contract = "sum(carried) >= {parts}"
        """,
    )
    m = Matrices()
    carried = m.variables((parts,), 4, whole=True)
    m.rule(weight @ carried, most=hold)
    m.rule(carried.sum(axis=0), least=parts)
    losses = -np.log1p(-(failure[:, None] ** np.arange(1, 6)))
    m.minimise(total(1000 * losses, m.indicators(carried, 5)), price @ carried)

    def goals(columns: Floats) -> Floats:
        counts = columns[:, :parts]
        return np.column_stack([-(1 - failure ** (counts + 1)).prod(axis=1), counts @ price])

    return Model(text, m, nonlinear_goals=goals)


def dispatch(plants: int = 8, periods: int = 12) -> Model:
    """The matrices have 40 tangents for each square. The plans that they give are scored by the squares themselves."""
    rng = np.random.default_rng(12)
    load = np.rint(plants * (50 + 20 * np.sin(np.linspace(0, 6, periods)))).astype(int)
    price = rng.integers(20, 70, plants)
    dirt = (rng.uniform(0.5, 1.5, plants) / price).round(4)
    text = problem_file(
        {"load": (load, "period"), "price": (price, "plant"), "dirt": (dirt, "plant")},
        f"""
        [variables]
        output = {{ min = 10, max = 100, rows = "price", columns = "load" }}
        [definitions]
        change = "output[:, 2:{periods}] - output[:, 1:{periods - 1}]"
        [objectives]
        emissions = {{ minimize = "sum(dirt * output^2)" }}
        cost = {{ minimize = "sum(price * output)" }}
        [constraints]
        supply = "column_sums(output) == load"
        ramp = "-15 <= change <= 15"
        """,
    )
    m = Matrices()
    output = m.variables((plants, periods), 100, 10)
    m.equal(output.sum(axis=0), load)
    m.rule(np.diff(output, axis=1), least=-15, most=15)
    touching = np.linspace(10, 100, 40)[:, None, None]
    squares = m.largest(times(2 * touching, output), -(touching**2))
    m.minimise(total(dirt[:, None], squares), total(price[:, None], output))

    def goals(columns: Floats) -> Floats:
        outputs = columns[:, : plants * periods].reshape(-1, plants, periods)
        return np.column_stack([(outputs**2).sum(axis=2) @ dirt, outputs.sum(axis=2) @ price])

    return Model(text, m, levels=200, nonlinear_goals=goals, is_proved=False)
