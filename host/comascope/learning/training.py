"""Fits the board's forest on a site's own recordings, and holds it against the shipped one."""

from array import array
from functools import partial

import numpy as np

from comascope.device import image, wording
from comascope.learning import device_forest, forests, metrics, transpiling
from comascope.learning.extraction import DeviceFeatures
from comascope.learning.study import Result, Study
from headbox.eeg.forest import Forest
from headbox.eeg.patterns import NAMES


def run(study: Study) -> Result:
    cohort = study.gather(DeviceFeatures())
    inputs, truth = cohort.arrays("device"), [cohort.classes[i] for i in cohort.labels]
    splits = study.splits(cohort)
    trains = [*(train for train, _ in splits), np.arange(len(inputs))]
    tasks = [
        partial(device_forest.fit, [inputs[i] for i in rows], [truth[i] for i in rows], study.seed)
        for rows in trains
    ]
    *by_fold, final = study.workers.run("Forests", tasks)
    own = np.zeros((len(inputs), len(NAMES)))
    for (_, test), forest in zip(splits, by_fold, strict=True):
        own[test] = [
            forests.predict(forest, inputs[i].astype(float), len(NAMES)).mean(axis=0) for i in test
        ]
    packed = Forest(str(image.model_file(None)))
    shipped = np.array(
        [np.mean([packed.predict(array("H", row)) for row in rows], axis=0) for rows in inputs]
    )
    labels = np.array([NAMES.index(name) for name in truth])
    comparison = [
        {"forest": name, "accuracy": metrics.accuracy(labels, found.argmax(axis=1))}
        | {
            metric: metrics.OF_CLASSES[metric](labels, found)
            for metric in ("macro_f1", "macro_auc")
        }
        for name, found in (("this site's", own), ("shipped", shipped / 10_000))
    ]
    (study.folder / image.MODEL_FILE).write_bytes(transpiling.transpile(final))
    summary = {
        "auc": comparison[0]["macro_auc"],
        "model": f"{image.model_checksum(study.folder):08x}",
        "comparison": comparison,
        "never_named": [name for name in NAMES if name not in cohort.classes],
        "settings": {"trees": device_forest.TREES, "most_leaves": transpiling.most_leaves()},
    }
    if summary["never_named"]:
        absent = ", ".join(
            wording.pattern(name).lower() for name in NAMES if name not in cohort.classes
        )
        study.tell(
            "Warning: the cohort has no patient with these patterns, "
            f"so this forest can never name them: {absent}."
        )
    columns = [NAMES.index(name) for name in cohort.classes]
    return Result(cohort, summary, {"comparison": comparison}, own[:, columns])
