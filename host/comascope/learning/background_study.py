"""The thesis's experiment: how well does each montage name the background?"""

import time
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from sklearn.model_selection import ParameterSampler

from comascope.learning import forests, metrics
from comascope.learning.extraction import DeviceFeatures, ReferenceFeatures
from comascope.learning.folds import Split
from comascope.learning.forests import Rows, Settings
from comascope.learning.study import Cohort, Result, Study, Table
from comascope.qeeg import features
from comascope.qeeg.recipes import Recipe
from comascope.recordings.electrodes import FULL, MONTAGE_SIZES
from comascope.recordings.source import Floats

_SPACE: dict[str, Any] = {  # the thesis's supplement L
    "n_estimators": range(10, 301),
    "min_samples_split": (2, 5, 10, 15, 20, 30),
    "min_samples_leaf": (1, 2, 3, 4),
    "criterion": ("gini", "entropy"),
    "bootstrap": (True, False),
    "max_depth": (4, 5, 6, 7, 8, 9, 10, 20, 30, 40, 50, 100),
}
_QUICK_SPACE = _SPACE | {
    "n_estimators": range(20, 41),
    "min_samples_split": (2, 5),
    "min_samples_leaf": (1, 2),
}
_MONTAGES = {str(size): FULL[:size] for size in MONTAGE_SIZES}
_WITHOUT = {
    f"{a} and {b}": tuple(n for n in FULL if n not in (a, b))
    for a, b in zip(FULL[::2], FULL[1::2], strict=True)
}
_FULL, _SHUFFLES = "12", 5


def run(study: Study, recipe: Recipe, repeats: int | None = None) -> Result:
    repeats = repeats or (2 if study.is_quick else 20)
    tries, inner, space = (3, 2, _QUICK_SPACE) if study.is_quick else (30, 5, _SPACE)
    cohort = study.gather(ReferenceFeatures(recipe, _MONTAGES | _WITHOUT), DeviceFeatures())
    tables = {name: _means(cohort, name) for name in (*_MONTAGES, "device", *_WITHOUT)}
    plan = [
        (name, r, split)
        for name in (*_MONTAGES, "device")
        for r in range(repeats)
        for split in study.splits(cohort, r)
    ]
    _estimate(
        study, tables[_FULL], len(plan) * (tries * inner + 1), int(np.mean(space["n_estimators"]))
    )
    tasks = []
    for i, (name, _, split) in enumerate(plan):
        seed = study.seed + i % (repeats * study.folds)  # the same for every montage
        others = {pair: tables[pair] for pair in _WITHOUT if name == _FULL}
        candidates = list(
            ParameterSampler({k: list(v) for k, v in space.items()}, tries, random_state=seed)
        )
        tasks.append(partial(_fold, {name: tables[name]} | others, split, candidates, inner, seed))
    held_out = {
        name: np.zeros((repeats, len(cohort.labels), len(cohort.classes))) for name in tables
    }
    drops = []
    for (name, repeat, (_, test)), (found, drop) in zip(
        plan, study.workers.run("Forests", tasks), strict=True
    ):
        for table, probabilities in found.items():
            held_out[table][repeat, test] = probabilities
        drops += [drop] if name == _FULL else []
    scored = {name: _score(cohort, held_out[name], study.seed) for name in (*_MONTAGES, "device")}
    summary = {
        "auc": scored[_FULL]["auc"],
        "montages": {name: scored[name] for name in _MONTAGES},
        "device": scored["device"],
        "anova": _anova(cohort, held_out) if repeats > 1 else None,
        "settings": {
            "recipe": recipe.name,
            "epoch_s": recipe.epoch_s,
            "repeats": repeats,
            "search_tries": tries,
            "inner_folds": inner,
        },
    }
    importance = sorted(
        zip(features.NAMES, np.mean(drops, axis=0).tolist(), strict=True), key=lambda pair: -pair[1]
    )
    lost = {
        pair: scored[_FULL]["auc"] - _by_repeat(cohort, held_out[pair], "auc").mean()
        for pair in _WITHOUT
    }
    results: dict[str, Table] = {
        "montages": [{"electrodes": name} | row for name, row in scored.items()],
        "pairs": [{"without": pair, "auc_lost": float(loss)} for pair, loss in lost.items()],
        "importance": [{"feature": name, "accuracy_lost": loss} for name, loss in importance],
    }
    return Result(
        cohort,
        summary,
        results,
        held_out[_FULL].mean(axis=0),
        {"held_out": {name: held_out[name].mean(axis=0) for name in scored}},
    )


def _means(cohort: Cohort, name: str) -> Rows:
    x = np.array([epochs.mean(axis=0) for epochs in cohort.arrays(name)])
    return Rows(x, cohort.labels, cohort.patients, len(cohort.classes))


def _estimate(study: Study, rows: Rows, fits: int, trees: int) -> None:
    began = time.perf_counter()
    forests.fit(rows, {"n_estimators": trees}, 0).predict(rows.x)
    minutes = fits * (time.perf_counter() - began) / study.workers.cores / 60
    study.tell(
        f"Fitting {fits:,} forests takes about {max(1, round(minutes))} min on "
        f"{study.workers.cores} cores."
    )


def _fold(
    tables: dict[str, Rows], split: Split, candidates: list[Settings], inner: int, seed: int
) -> tuple[dict[str, Floats], Floats]:
    """Search on the first table; the others take its settings. Also its permutation importance."""
    train, test = split
    rows = next(iter(tables.values()))
    best = forests.search(rows[train], candidates, inner, seed)
    fitted = [forests.fit(table[train], best, seed) for table in tables.values()]
    found = {
        name: forests.predict(f, table.x[test], rows.classes)
        for f, (name, table) in zip(fitted, tables.items(), strict=True)
    }
    x, rng = rows.x[test], np.random.default_rng(seed)
    shuffled = np.tile(x, (x.shape[1], _SHUFFLES, 1, 1))
    for feature, copies in enumerate(shuffled):
        copies[..., feature] = rng.permuted(copies[..., feature], axis=1)
    named = fitted[0].predict(shuffled.reshape(-1, x.shape[1])).reshape(shuffled.shape[:3])
    return found, np.mean(fitted[0].predict(x) == rows.labels[test]) - (
        named == rows.labels[test]
    ).mean(axis=(1, 2))


def _by_repeat(cohort: Cohort, held_out: Floats, metric: str) -> Floats:
    return np.array(
        [metrics.OF_CLASSES[metric](cohort.labels, repeat) for repeat in held_out], float
    )


def _score(cohort: Cohort, held_out: Floats, seed: int) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for metric, measure in metrics.OF_CLASSES.items():
        row[metric] = float(_by_repeat(cohort, held_out, metric).mean())
        if metric in ("auc", "f1"):
            row[f"{metric}_low"], row[f"{metric}_high"] = metrics.bootstrap(
                measure, cohort.labels, held_out, cohort.patients, seed
            )
    return row


def _anova(cohort: Cohort, held_out: dict[str, Floats]) -> dict[str, float | None]:
    """The p value across montages; None where the repeats do not vary at all."""
    found = {}
    for metric in ("auc", "f1"):
        groups = np.array([_by_repeat(cohort, held_out[name], metric) for name in _MONTAGES])
        found[f"p_of_{metric}"] = (
            float(stats.f_oneway(*groups).pvalue) if np.ptp(groups, axis=1).any() else None
        )
    return found
