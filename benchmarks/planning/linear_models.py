"""Models that are linear throughout, of kinds that the solver's search was not developed on. The data are random."""

import numpy as np

from benchmarks.planning.matrices import Matrices, times, total
from benchmarks.planning.model import Model, problem_file


def lot_sizing(products: int = 6, weeks: int = 8) -> Model:
    rng = np.random.default_rng(1)
    demand = rng.integers(10, 60, (products, weeks))
    setup_cost = rng.integers(4, 20, products)
    value = rng.integers(1, 6, products)
    capacity = 60 * products
    text = problem_file(
        {"demand": (demand, "product", "week"), "setup_cost": (setup_cost, "product"), "value": (value, "product")},
        f"""
        [variables]
        make = {{ min = 0, like = "demand" }}
        set_up = {{ type = "binary", like = "demand" }}
        [definitions]
        stock = "cumsum(make - demand)"
        [objectives]
        stock_value = {{ minimize = "sum(value * stock)" }}
        setups = {{ minimize = "sum(setup_cost * set_up)" }}
        [constraints]
        no_shortage = "stock >= 0"
        only_if_set_up = "make <= 150 * set_up"
        line = "column_sums(make) <= {capacity}"
        """,
    )
    m = Matrices()
    make = m.variables(demand.shape, 150)
    set_up = m.binaries(*demand.shape)
    stock = m.largest(make.cumsum(axis=1)[None], -demand.cumsum(axis=1))
    m.rule(make.cumsum(axis=1), least=demand.cumsum(axis=1))
    m.rule(make - 150 * set_up, most=0)
    m.rule(make.sum(axis=0), most=capacity)
    m.minimise(total(value[:, None], stock), total(setup_cost[:, None], set_up))
    return Model(text, m)


def roster(people: int = 14, levels: int | None = None) -> Model:
    rng = np.random.default_rng(2)
    needed = rng.integers(people // 2 - 1, people // 2 + 3, 7)
    wage = rng.integers(8, 16, people)
    dislike = rng.integers(0, 5, (people, 7))
    text = problem_file(
        {"needed": (needed, "day"), "wage": (wage, "nurse"), "dislike": (dislike, "nurse", "day")},
        """
        [variables]
        works = { type = "binary", like = "dislike" }
        [definitions]
        shifts = "row_sums(works)"
        [objectives]
        wages = { minimize = "sum(wage * shifts)" }
        discontent = { minimize = "sum(dislike * works)" }
        longest_week = { minimize = "max(shifts)" }
        [constraints]
        cover = "column_sums(works) >= needed"
        contract = "shifts >= 2"
        """,
    )
    m = Matrices(7 * people + 1)
    works = m.binaries(people, 7)
    shifts = works.sum(axis=1)
    m.rule(works.sum(axis=0), least=needed)
    m.rule(shifts, least=2)
    m.minimise(total(wage, shifts), total(dislike, works), m.largest(shifts, whole=True))
    return Model(text, m, levels)


def covering(sites: int = 100, districts: int = 50) -> Model:
    rng = np.random.default_rng(3)
    reaches = (rng.random((districts, sites)) < 4 / districts).astype(int)
    reaches[np.arange(districts), rng.integers(sites, size=districts)] = 1
    rent, nuisance = rng.integers(1, 40, (2, sites))
    text = problem_file(
        {"reaches": (reaches, "district", "site"), "rent": (rent, "site"), "nuisance": (nuisance, "site")},
        """
        [variables]
        mast = { type = "binary", like = "rent" }
        [objectives]
        cost = { minimize = "sum(rent * mast)" }
        complaints = { minimize = "sum(nuisance * mast)" }
        [constraints]
        covered = "row_sums(reaches * mast) >= 1"
        """,
    )
    m = Matrices(sites)
    mast = m.binaries(sites)
    m.rule(reaches @ mast, least=1)
    m.minimise(rent @ mast, nuisance @ mast)
    return Model(text, m)


def blending(scraps: int = 20, alloys: int = 5) -> Model:
    rng = np.random.default_rng(4)
    price = rng.integers(200, 900, scraps)
    carbon = rng.uniform(0.2, 2.5, scraps).round(2)
    sulphur = rng.uniform(0.0001, 0.0009, scraps).round(5)
    recycled = rng.uniform(0, 1, scraps).round(2)
    nickel = rng.uniform(0, 0.2, scraps).round(3)
    supply = rng.integers(20, 90, scraps)
    order = rng.integers(50, 130, alloys)
    grade = rng.uniform(0.05, 0.14, alloys).round(3)
    by_scrap = {"price": price, "carbon": carbon, "sulphur": sulphur, "recycled": recycled, "nickel": nickel}
    text = problem_file(
        {name: (numbers, "scrap") for name, numbers in by_scrap.items()}
        | {"supply": (supply, "scrap"), "order": (order, "alloy"), "grade": (grade, "alloy")},
        """
        [variables]
        melt = { min = 0, rows = "supply", columns = "order" }
        [objectives]
        cost = { minimize = "sum(price * melt)" }
        emissions = { minimize = "sum(carbon * melt)" }
        impurity = { minimize = "sum(sulphur * melt) / sum(order)" }
        reuse = { maximize = "100 * sum(recycled * melt) / sum(order)" }
        [constraints]
        orders = "column_sums(melt) == order"
        yard = "row_sums(melt) <= supply"
        rich_enough = "column_sums(nickel * melt) >= grade * order"
        not_too_rich = "column_sums(nickel * melt) <= (grade + 0.01) * order"
        """,
    )
    m = Matrices()
    melt = m.variables((scraps, alloys), np.inf)
    used = melt.sum(axis=1)
    m.equal(melt.sum(axis=0), order)
    m.rule(used, most=supply)
    m.rule(times(nickel[:, None], melt).sum(axis=0), least=grade * order, most=(grade + 0.01) * order)
    m.minimise(price @ used, carbon @ used, sulphur @ used / order.sum(), -100 * recycled @ used / order.sum())
    return Model(text, m, levels=20)


def network_flow(towns: int = 10, goals: int = 5, levels: int = 22) -> Model:
    rng = np.random.default_rng(5)
    names = ["toll", "hours", "fuel", "risk", "noise"][:goals]
    rates = rng.integers(1, 30, (goals, towns, towns))
    capacity = rng.integers(5, 25, (towns, towns)) * (1 - np.eye(towns, dtype=int))
    surplus = rng.integers(-40, 40, towns)
    surplus -= surplus.sum() // towns
    surplus[0] -= surplus.sum()
    objectives = "\n".join(f'{name} = {{ minimize = "sum({name}_rate * flow)" }}' for name in names)
    text = problem_file(
        {f"{name}_rate": (rate, "town", "town") for name, rate in zip(names, rates, strict=True)}
        | {"capacity": (capacity, "town", "town"), "surplus": (surplus, "town")},
        """
        [variables]
        flow = { min = 0, max = "capacity", like = "capacity" }
        [constraints]
        balance = "row_sums(flow) - column_sums(flow) == surplus"
        [objectives]
        """,
    )
    m = Matrices(towns**2)
    flow = m.variables(capacity.shape, capacity)
    m.equal(flow.sum(axis=1) - flow.sum(axis=0), surplus)
    m.minimise(*(total(rate, flow) for rate in rates))
    return Model(text + objectives + "\n", m, levels)


def scheduling(jobs: int = 25, machines: int = 4) -> Model:
    rng = np.random.default_rng(6)
    speed = np.linspace(1, 2.2, machines)
    hours = np.ceil(rng.integers(4, 20, (jobs, 1)) * rng.uniform(0.7, 1.3, (jobs, machines)) / speed).astype(int)
    power = np.rint(2 * speed**2).astype(int)
    text = problem_file(
        {"hours": (hours, "job", "machine"), "draw": (power, "machine")},
        """
        [variables]
        runs_on = { type = "binary", like = "hours" }
        [definitions]
        busy = "column_sums(hours * runs_on)"
        [objectives]
        energy = { minimize = "sum(draw * busy)" }
        makespan = { minimize = "max(busy)" }
        [constraints]
        each_once = "row_sums(runs_on) == 1"
        """,
    )
    m = Matrices()
    runs_on = m.binaries(jobs, machines)
    busy = times(hours, runs_on).sum(axis=0)
    m.equal(runs_on.sum(axis=1), 1)
    m.minimise(power @ busy, m.largest(busy, whole=True))
    return Model(text, m)


def goal_programming(teams: int = 8, months: int = 12) -> Model:
    rng = np.random.default_rng(7)
    wanted = rng.integers(40, 160, (teams, months))
    rate = rng.integers(30, 90, teams)
    available = rng.integers(85 * teams, 110 * teams, months)
    text = problem_file(
        {"wanted": (wanted, "team", "month"), "rate": (rate, "team"), "available": (available, "month")},
        f"""
        [variables]
        hours = {{ min = 20, max = 200, like = "wanted" }}
        [objectives]
        off_target = {{ minimize = "sum(abs(hours - wanted))" }}
        upheaval = {{ minimize = "sum(abs(hours[:, 2:{months}] - hours[:, 1:{months - 1}]))" }}
        cost = {{ minimize = "sum(rate * hours)" }}
        [constraints]
        pool = "column_sums(hours) <= available"
        most_of_the_work = "row_sums(hours) >= 0.7 * row_sums(wanted)"
        """,
    )
    m = Matrices()
    hours = m.variables(wanted.shape, 200, 20)
    m.rule(hours.sum(axis=0), most=available)
    m.rule(hours.sum(axis=1), least=0.7 * wanted.sum(axis=1))
    off_target = m.distance(hours, wanted)
    changes = m.distance(np.diff(hours, axis=1))
    m.minimise(total(1, off_target), total(1, changes), total(rate[:, None], hours))
    return Model(text, m, levels=45)


def technologies(sites: int = 100) -> Model:
    rng = np.random.default_rng(8)
    size = rng.integers(1, 4, sites)
    heat = rng.integers(5, 40, sites)
    text = problem_file(
        {"size": (size, "site"), "heat": (heat, "site")},
        f"""
        [variables.heating]
        like = "heat"
        choices.gas = {{ price = 1, carbon = 9, grid = 0, wood = 0 }}
        choices.hybrid = {{ price = 2, carbon = 6, grid = 1, wood = 0 }}
        choices.biomass = {{ price = 3, carbon = 3, grid = 0, wood = 1 }}
        choices.heat_pump = {{ price = 4, carbon = 1, grid = 3, wood = 0 }}
        [objectives]
        emissions = {{ minimize = "sum(heat * heating.carbon)" }}
        capital = {{ minimize = "sum(size * heating.price)" }}
        [constraints]
        substation = "sum(size * heating.grid) <= {2 * sites}"
        wood_stores = "sum(heating.wood) <= {sites // 5}"
        """,
    )
    m = Matrices()
    has = m.indicators(m.variables((sites,), 3, whole=True), 4)
    m.rule(total(np.outer(size, [0, 1, 0, 3]), has), most=2 * sites)
    m.rule(total([0, 0, 1, 0], has), most=sites // 5)
    m.minimise(total(np.outer(heat, [9, 6, 3, 1]), has), total(np.outer(size, [1, 2, 3, 4]), has))
    return Model(text, m)
