"""Whatever `verify` accepts is true. Results are forged at random, and judged by enumeration."""

import copy
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from networks import built_data, line, varied_data
from oracle import FullProblem
from pydantic import ValidationError

from statelink import Result, load_scenario, solve, verify
from statelink.cli.main import main
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario

FAULTS = Path(__file__).parents[1] / "faults" / "verify"
SEEDS = range(int(os.environ.get("STATELINK_CAMPAIGN", 12)))
FORGERIES = 100  # of each scenario
SIZES = [0.0, 1e-9, 5e-8, 0.99e-7, 1.01e-7, 0.99e-6, 1.01e-6, 1e-5, 1e-4, 1e-3, 0.02, 0.5, 1.0]
MISSING = object()
EXTREMES = [None, MISSING, 0.0, 5e-324, 1e-300, 1e-12, 1e-6, 1.0, 1e12, 1e300, -1.0]
TOLERANCE = 1.3e-6  # that of docs/method.md, and the error of the LP that judges

pytestmark = pytest.mark.filterwarnings("ignore::statelink.InputWarning")


class Forger:
    """Each trick changes `data`. Most leave it consistent, so that only the proof can tell."""

    def __init__(self, scenario, data, rng):
        self.scenario, self.data, self.rng = scenario, json.loads(json.dumps(data)), rng
        self.weight = [session.weight for session in scenario.sessions]

    def forge(self, poor):
        """Often a poor schedule goes under the honest proof. Fields are spoilt last."""
        if self.rng.random() < 0.4:
            start = copy.deepcopy(self.pick(poor))
            self.data.update({key: start[key] for key in ("sessions", "flows", "schedule")})
            self.scale([], 1.0)
        tricks = [name for name in vars(Forger) if name.startswith("trick_")]
        for name in self.rng.choice(["trick_lower_rates"] * 2 + tricks, self.rng.integers(4)):
            getattr(self, name)()
        if self.rng.random() < 0.5:
            self.claim_a_status()
        if self.rng.random() < 0.6:
            self.spoil_fields()
        return self.data

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def claim_a_status(self):
        self.data["status"] = self.pick(["optimal", "within_gap", "within_gap", "time_limit"])
        self.data["settings"]["gap"] = self.size()

    def spoil_fields(self):
        """Several fields of one or two parts become extreme, null, empty or missing together."""
        data = self.data
        rows = [row for key in ("sessions", "flows", "schedule", "prices") for row in data[key]]
        parts = [data, data["settings"], data["stats"], *rows[:: len(rows) // 2 or 1]]
        parts += data["levels"] * 4
        for part in [self.pick(parts) for _ in range(self.pick([1, 1, 2]))]:
            for key in self.rng.permutation(list(part))[: self.rng.integers(1, 4)]:
                if isinstance(part[key], list):
                    part[key] = self.pick([[], [], part[key][1:], part[key][::-1]])
                elif (value := self.pick([None] * 5 + EXTREMES)) is MISSING:
                    del part[key]
                else:
                    part[key] = value

    def size(self):
        return float(self.rng.choice(SIZES))

    def levels(self):
        return [level for level in self.data["levels"] if self.rng.random() < 0.6]

    def scale(self, sessions, factor):
        for k in sessions:
            self.data["sessions"][k]["rate"] *= factor
        for flow in self.data["flows"]:
            flow["rate"] *= factor if flow["session"] in sessions else 1
        for session in self.data["sessions"]:
            session["hops"] = None
        data, rates = self.data, [session["rate"] for session in self.data["sessions"]]
        rising = {k for k, session in enumerate(data["sessions"]) if session["reachable"]}
        value = objective(data["objective"], [(self.weight[k], rates[k]) for k in rising])
        data.update(throughput=sum(rates), value=max(value, -1e300), gap=None, history=[])
        data["stats"]["initial_value"] = None
        for part, key in [
            (data, "throughput"),
            *((session, "rate") for session in data["sessions"]),
        ]:
            part[f"{key}_mbps"] = None
        for level in data["levels"]:
            level["value"] = min((rates[k] / self.weight[k] for k in rising), default=0)
            rising -= set(level["sessions"])
        if self.rng.random() < 0.7:
            self.trick_call_it_the_bound()

    def trick_lower_rates(self):
        chosen = np.flatnonzero(self.rng.random(len(self.weight)) < self.rng.choice([0.4, 1]))
        self.scale(chosen.tolist(), 1 - self.size())

    def trick_level_down(self):
        """Some sessions get no more than the worst off does."""
        rates = [s["rate"] / w for s, w in zip(self.data["sessions"], self.weight, strict=True)]
        for k, rate in enumerate(rates):
            if rate > 0 and self.rng.random() < 0.7:
                self.scale([k], min(rates) / rate)

    def trick_raise_rates_and_shares(self):
        self.scale(range(len(self.weight)), 1 + self.size())
        factor = 1 + self.size()
        for slot in self.data["schedule"]:
            slot["share"] *= factor

    def trick_call_it_the_bound(self):
        for part in (self.data, *self.data["levels"]):
            part["upper_bound"] = part["value"]
        self.data["gap"] = None

    def trick_shift_a_figure(self):
        for part in self.levels() or [self.data]:
            key = self.rng.choice(["value", "upper_bound"])
            part[key] = part[key] and part[key] * (1 + self.size() * self.rng.choice([-1, 1]))
        self.data["gap"] = None

    def trick_scale_prices(self):
        factor = 10.0 ** self.rng.choice([-310, -150, -40, -3, 3, 40, 150, 300])
        for part in (self.data, *self.data["levels"]):
            for price in part["prices"]:
                if self.rng.random() < self.rng.choice([0.5, 1, 1]):
                    price["price"] = min(price["price"] * float(factor), 1e308)

    def trick_merge_levels(self):
        """The later level's sessions are brought down to the earlier one."""
        levels = self.data["levels"]
        if len(levels) > 1:
            k = self.rng.integers(len(levels) - 1)
            low, high = levels[k], levels.pop(k + 1)
            low["sessions"] += high["sessions"]
            self.scale(high["sessions"], low["value"] / (high["value"] or 1))
            low["value"] *= 1 + self.rng.choice(SIZES[:4])

    def trick_free_slots_from_their_medium(self):
        """Some slots get time of their own, and all rates rise to fill it."""
        self.data["format"], total = 2, {}
        for slot in self.data["schedule"]:
            slot["medium"] = self.pick([slot.get("medium"), "apart"])
            total[slot["medium"]] = total.get(slot["medium"], 0) + slot["share"]
        factor = 1 / (max(total.values(), default=1) or 1)
        for slot in self.data["schedule"]:
            slot["share"] *= factor
        self.scale(range(len(self.weight)), factor)

    def trick_confuse_wires(self):
        for row in (row for key in ("flows", "prices") for row in self.data[key] if "wire" in row):
            turned = {"tx": row["rx"], "rx": row["tx"]}
            row.update(self.pick([{}, {}, turned, {"wire": int(self.rng.integers(-1, 4))}]))

    def trick_leave_wires_unpriced(self):
        for part in (self.data, *self.data["levels"]):
            part["prices"] = [price for price in part["prices"] if "wire" not in price]

    def trick_drop_a_field(self):
        for part in self.levels() or [self.data]:
            part.update(self.rng.choice([{"upper_bound": None}, {"prices": []}]))
        self.data.update(gap=None, **self.rng.choice([{}, {}, {"levels": []}, {"schedule": []}]))


def limited(session):
    return session.keys() & {"min_rate", "min_rate_mbps", "max_rate_mbps"}


def poor_results(data, rng):
    """Feasible, or nearly so, but cut short or the answer to another question."""
    sessions = data["sessions"]
    reweighted = [s | {"weight": 10 ** rng.uniform(-1, 1)} for s in sessions]
    shaved = [
        s | {"min_rate": s["min_rate"] * (1 - 9e-7)} if "min_rate" in s else s for s in sessions
    ]
    capped = [
        s | {"max_rate": 1e-9} if not limited(s) and rng.random() < 0.5 else s for s in sessions
    ]
    changes = [{"objective": name} for name in ("sum", "max-min", "proportional")]
    changes += [{"sessions": changed} for changed in (reweighted, shaved, capped)]
    results = [solve(data | change) for change in changes]
    if not any(map(limited, sessions)):
        results += [
            solve_scenario(load_scenario(data), Options(rounds=1)),
            solve(data, time_limit=1e-9),
        ]
    return [json.loads(result.to_json()) for result in results]


def objective(name, terms):
    if name == "proportional":
        return sum(weight * math.log(rate) if rate > 0 else -math.inf for weight, rate in terms)
    if name == "sum":
        return sum(weight * rate for weight, rate in terms)
    return min((rate / weight for weight, rate in terms), default=0.0)


def assert_true(result, problem, optimum):
    """Everything that docs/method.md says of an accepted result."""
    rates, weight = np.array([session.rate for session in result.sessions]), problem.weight
    zero, total = np.zeros(len(rates)), weight.sum()

    def near(low, high, gap=TOLERANCE):
        if result.objective == "proportional":
            return gap >= 1 or low >= high + total * math.log1p(-gap)
        return low >= high * (1 - gap)

    def most(weight, floor, level=None):
        """A held rate's last digits can buy much, so the slack given to the LP is taken back.

        The optimum is extrapolated to no slack, and on by twice the LP's own tolerance.
        """
        once, twice = (problem.maximise(weight, floor * (1 - k * 1e-9), level) for k in (1, 2))
        return 2.2 * once[1] - 1.2 * twice[1]

    top = rates.max()  # the LP would take tiny rates for 0
    carried = min(problem.maximise(0, zero, rates / top)[1] / top, 1.0) if top else 1.0
    assert carried >= 1 - TOLERANCE
    assert (problem.floor * (1 - 1.01e-7) <= rates).all(), "a min_rate is missed"
    value = objective(result.objective, zip(weight, rates, strict=True))
    assert near(value, result.value) and near(result.value, value)
    assert result.upper_bound is None or near(result.upper_bound, optimum)
    asked = result.settings.get("gap") or 0.0
    gap = {"optimal": 0.0, "within_gap": max(asked, 0.0)}.get(result.status, 1.0)
    assert near(value, optimum, gap + TOLERANCE)
    floor, rising = np.minimum(problem.floor, carried * rates), weight.copy()
    count = len(rates)
    for k in range(count) if result.objective == "max-min" and gap < 1 else ():
        kept = np.maximum(floor, carried * np.minimum(weight * rates[k] / weight[k], rates))
        allowed = rates[k] * (1 + count * min(count, 10) * gap / (1 - gap) + 5e-5) + 1e-7
        assert most(np.eye(count)[k], kept) <= allowed, f"{result.status}, but a session can rise"
    for level in result.levels:
        assert (rates >= rising * level.value * (1 - TOLERANCE)).all()
        if level.upper_bound is not None:
            assert near(level.upper_bound, most(0, floor, rising), 1e-5)
        kept = np.maximum(floor, np.minimum(rising * level.value, carried * rates))
        for k in level.sessions:
            if result.status == "optimal":
                assert most(np.eye(len(rates))[k], kept) <= weight[k] * level.value * (1 + 2e-5)
            floor[k], rising[k] = kept[k], 0


def remembered(function):
    known = {}

    def call(*args, **keys):
        key = tuple(np.asarray(arg, float).tobytes() for arg in (*args, *keys.values())), *keys
        return known[key] if key in known else known.setdefault(key, function(*args, **keys))

    return call


@pytest.mark.parametrize(
    ("draw", "seed"),
    [(varied_data, seed) for seed in SEEDS]
    + [(built_data, seed) for seed in SEEDS[: len(SEEDS) // 2]],
)
def test_whatever_passes_is_true(draw, seed):
    rng = np.random.default_rng(seed)
    data = draw(
        seed, int(rng.integers(4, 7 if draw is varied_data else 5)), int(rng.integers(2, 5))
    )
    if seed % 2 and "capacities" not in data:  # an island, which gives max-min another level
        data["nodes"] += [{"id": name, "x": 900 + 9 * k, "y": 0} for k, name in enumerate("pq")]
        data["sessions"].append({"source": "p", "destination": "q"})
    reachable = [session.reachable for session in solve(data).sessions]
    data["sessions"] = [s for s, keep in zip(data["sessions"], reachable, strict=True) if keep]
    scenario = load_scenario(data)
    problem, honest = FullProblem(scenario), json.loads(solve(scenario).to_json())
    problem.maximise = remembered(problem.maximise)  # many forgeries have the same rates
    if scenario.objective == "proportional":
        optimum = problem.best_log_sum()
    else:
        level = problem.weight if scenario.objective == "max-min" else None
        optimum = problem.maximise(problem.weight * (level is None), level=level)[1]
    verdicts, poor = [], poor_results(data, rng)
    while len(verdicts) < FORGERIES:
        try:
            result = Result.model_validate(Forger(scenario, honest, rng).forge(poor))
        except ValidationError:  # the file format refuses it before the verifier can
            continue
        verdicts.append(verify(scenario, result).proved)
        if verdicts[-1]:
            assert_true(result, problem, optimum)
    print(f"accepted {sum(verdicts)} of {len(verdicts)}")
    assert any(verdicts) and not all(verdicts)


@pytest.mark.parametrize("path", sorted(FAULTS.glob("*.json")), ids=lambda path: path.stem)
def test_known_forgeries_fail(path):
    found = verify(path.with_suffix(".yaml"), path)
    assert found.failures and not found and not found.proved


def test_an_unfinished_check_is_no_proof():
    files = [str(FAULTS / f"half-rate.{suffix}") for suffix in ("yaml", "json")]
    assert main(["verify", *files, "--time-limit", "1e-6"]) == 0
    assert main(["verify", *files, "--time-limit", "1e-6", "--strict"]) == 1


@pytest.mark.parametrize("name", ["sum", "max-min"])
@pytest.mark.parametrize("delivered", [1e-12, 1e-60, 1e-200])
def test_an_empty_schedule_is_not_optimal_however_small_the_capacities(name, delivered):
    scenario = load_scenario(
        line(0, 20, 40, objective=name, radio={"delivery_probability": delivered})
    )
    honest = solve(scenario)
    assert honest.status == "optimal" and verify(scenario, honest).proved
    forger = Forger(scenario, json.loads(honest.to_json()), np.random.default_rng(0))
    forger.scale([0], 0.0)
    forger.trick_call_it_the_bound()
    inflated = forger.data | {"value": honest.value, "upper_bound": honest.value}
    for data in (forger.data, inflated):
        assert not verify(scenario, Result.model_validate(data | {"schedule": [], "flows": []}))
