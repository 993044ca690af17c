"""Trains each library's classifier with its default settings, on real or on made-up network flows.

The tests use the made-up flows too.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

TEXT = ["proto", "service", "state"]
NAMES = ("xgboost", "lightgbm", "histogram", "catboost", "xgboost-10", "forest")


class Flows(NamedTuple):
    features: pd.DataFrame
    kinds: np.ndarray  # This numbers the kind of traffic.
    is_attack: np.ndarray


def made_up_flows(rows: int, seed: int, numbers: int = 36, kinds: int = 10) -> Flows:
    """Returns flows with three text categories, and with counts and rates that have long tails.

    Each kind of traffic has its own favourite categories and its own typical numbers. The kinds overlap, so
    a tree with no limit on its depth grows deep. All seeds draw from the same kinds.
    """
    fixed = np.random.default_rng(0)
    rng = np.random.default_rng(seed + 1)
    kind = rng.choice(kinds, rows, p=fixed.dirichlet(np.full(kinds, 2.0)))
    columns = {}
    for name, count in zip(TEXT, (120, 13, 6)):
        odds = fixed.dirichlet(np.full(count, 0.3), kinds).cumsum(axis=1)
        codes = np.minimum((odds[kind] < rng.random((rows, 1))).sum(axis=1), count - 1)
        columns[name] = pd.Categorical.from_codes(codes, [f"{name}{code:03}" for code in range(count)])
    for number in range(numbers):
        values = np.exp(fixed.normal(0, 0.35, kinds)[kind] + rng.normal(size=rows))
        columns[f"x{number}"] = values.round(4) if number % 2 else np.floor(number * values)
    return Flows(pd.DataFrame(columns), kind, (kind % 2).astype(int))


def real_flows(path: Path, seed: int) -> Flows:
    """Returns 20,000 flows of UNSW-NB15, by Moustafa and Slay."""
    from sklearn.model_selection import train_test_split

    table = pd.read_csv(path).astype(dict.fromkeys([*TEXT, "attack_cat"], "category"))
    chosen, _ = train_test_split(table, train_size=20_000, random_state=seed)
    features = chosen.drop(columns=["id", "attack_cat", "label"])
    return Flows(features, chosen["attack_cat"].cat.codes.to_numpy(), chosen["label"].to_numpy())


def inputs_for(name: str, flows: Flows) -> pd.DataFrame:
    """Leaves out the text for CatBoost, since tcamgen does not read its categorical features."""
    return flows.features.drop(columns=TEXT) if name == "catboost" else flows.features


def _untrained(name: str, seed: int, trees: int | None) -> object:
    def count(option: str) -> dict[str, int]:
        return {option: trees} if trees else {}

    if name.startswith("xgboost"):
        from xgboost import XGBClassifier

        return XGBClassifier(enable_categorical=True, **count("n_estimators"))
    if name == "lightgbm":
        from lightgbm import LGBMClassifier

        return LGBMClassifier(verbose=-1, **count("n_estimators"))
    if name == "catboost":
        from catboost import CatBoostClassifier

        return CatBoostClassifier(verbose=0, allow_writing_files=False, **count("iterations"))
    from sklearn import compose, ensemble, pipeline, preprocessing

    if name == "histogram":
        return ensemble.HistGradientBoostingClassifier(random_state=seed, **count("max_iter"))
    one_hot = preprocessing.OneHotEncoder(handle_unknown="ignore")
    columns = compose.make_column_transformer((one_hot, TEXT), remainder=preprocessing.StandardScaler())
    return pipeline.make_pipeline(
        columns, ensemble.RandomForestClassifier(random_state=seed, **count("n_estimators"))
    )


def trained(name: str, flows: Flows, seed: int = 0, trees: int | None = None) -> object:
    """Returns one of NAMES. `xgboost-10` tells the kinds apart, and the others only find attacks."""
    labels = flows.kinds if name == "xgboost-10" else flows.is_attack
    return _untrained(name, seed, trees).fit(inputs_for(name, flows), labels)
