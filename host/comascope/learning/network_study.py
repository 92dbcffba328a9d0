"""Jonas's experiment: does a network on raw EEG beat the forest? And its model, applied."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from comascope.errors import ComascopeError, import_extra
from comascope.learning import epoch_forest, metrics, saved
from comascope.learning.extraction import ReferenceFeatures
from comascope.learning.network_input import EPOCH_S, RATE, NetworkInput, windows_of
from comascope.learning.study import Cohort, Result, Study, Table
from comascope.qeeg import recipes
from comascope.recordings.recording import Recording
from comascope.recordings.selection import Selection
from comascope.recordings.source import Floats

if TYPE_CHECKING:
    from comascope.learning.network import Network

KIND = "network"
_STEPS, _QUICK_STEPS = 2000, 150
_CERTAINTIES = [0.0, 0.6, 0.75, 0.9]
_PIECE = 256
_PAGES = 2
_BINS = 5


def require_torch() -> Any:
    import_extra("torch", "torch")
    return import_extra("comascope.learning.network", "torch")


def run(study: Study, electrodes: int) -> Result:
    network, prepare = require_torch(), NetworkInput(electrodes)
    cohort = study.gather(
        prepare,
        ReferenceFeatures(recipes.named("standard", EPOCH_S), {"epochs": prepare.against_cz}),
    )
    classes, steps = len(cohort.classes), _QUICK_STEPS if study.is_quick else _STEPS
    splits = study.splits(cohort)
    tasks = []
    for train in (*(train for train, _ in splits), np.arange(len(cohort.labels))):
        files, labels = zip(
            *((file.absolute(), cohort.labels[i]) for i in train for file in cohort.files[i]),
            strict=True,
        )
        tasks.append(partial(network.train, files, labels, classes, steps, study.seed))
    *by_fold, final = study.workers.run("Networks", tasks)
    probabilities = np.zeros((len(cohort.labels), classes))
    surest: Table = []
    for (_, test), weights in zip(splits, by_fold, strict=True):
        fitted = network.Network.restored(weights, electrodes, classes)
        for i in test:
            found = [_held_out(fitted, file, cohort, i, prepare) for file in cohort.files[i]]
            probabilities[i] = np.concatenate([by_epoch for by_epoch, _ in found]).mean(axis=0)
            surest = _surest(surest + [page for _, pages in found for page in pages])
    rows, subjects = epoch_forest.epoch_rows(cohort, "epochs")
    forest = epoch_forest.by_subject(
        epoch_forest.cross_validate(study, cohort, rows, subjects)[0], subjects
    )
    positive = 1 if classes == 2 else None
    certainty = metrics.by_certainty(cohort.labels, probabilities, positive, _CERTAINTIES)
    performance = []
    for name, held_out in (("network", probabilities), ("forest", forest)):
        (row,) = metrics.by_certainty(cohort.labels, held_out, positive, [0])
        low, high = metrics.bootstrap(
            metrics.macro_auc, cohort.labels, held_out[None], cohort.patients, study.seed
        )
        measures = {
            key: row[key] for key in ("accuracy", "sensitivity", "specificity", "ppv", "npv")
        }
        performance.append(
            {"model": name, "auc": row["auc"], "auc_low": low, "auc_high": high} | measures
        )
    saved.save(
        study.folder, {"kind": KIND, "classes": cohort.classes, "electrodes": electrodes}, final
    )
    summary = {key: value for key, value in performance[0].items() if key != "model"} | {
        "forest": performance[1],
        "certainty": certainty,
        "positive_class": cohort.classes[1] if positive else None,
        "settings": {"electrodes": electrodes, "steps": steps},
    }
    curve = metrics.by_certainty(
        cohort.labels, probabilities, positive, np.linspace(1 / classes, 0.99, 15).tolist()
    )
    tables = {
        "performance": performance,
        "certainty": certainty,
        "calibration": _calibration(cohort.labels, probabilities),
    }
    return Result(cohort, summary, tables, probabilities, {"pages": surest, "curve": curve})


def _by_epoch(network: "Network", arrays: Any) -> Floats:
    windows, starts = windows_of(arrays["signal"]), arrays["starts"]
    return np.concatenate(
        [
            network.probabilities(windows[starts[at : at + _PIECE]])
            for at in range(0, len(starts), _PIECE)
        ]
    )


def _page(
    network: "Network", arrays: Any, epoch: int, names: list[str], classes: list[str]
) -> dict[str, Any]:
    start = arrays["starts"][epoch]
    eeg = windows_of(arrays["signal"])[start].copy()
    bars = dict(zip(classes, network.grad_cam(eeg), strict=True))
    return {
        "eeg": eeg,
        "names": names,
        "rate": RATE,
        "start_s": float(arrays["start_s"][0] + start / RATE),
        "bars": bars,
    }


def _held_out(
    network: "Network", file: Path, cohort: Cohort, subject: int, prepare: NetworkInput
) -> tuple[Floats, Table]:
    """Each epoch's probabilities, and a page each for the surest right and wrong one."""
    with np.load(file) as stored:
        arrays = dict(stored)
    by_epoch, label = _by_epoch(network, arrays), cohort.labels[subject]
    pages = []
    for is_right in (True, False):
        certainty = np.where(
            (by_epoch.argmax(axis=1) == label) == is_right, by_epoch.max(axis=1), 0
        )
        if certainty[epoch := int(certainty.argmax())]:
            named = cohort.classes[by_epoch[epoch].argmax()]
            caption = (
                f"{'Right' if is_right else 'Wrong'}: patient {cohort.patients[subject]}, labelled "
                f"{cohort.classes[label]}, called {named} at {certainty[epoch]:.0%}."
            )
            page = _page(network, arrays, epoch, prepare.names, cohort.classes)
            pages.append(
                page | {"caption": caption, "is_right": is_right, "certainty": certainty[epoch]}
            )
    return by_epoch, pages


def _surest(pages: Table) -> Table:
    ordered = sorted(pages, key=lambda page: -page["certainty"])
    return [
        page
        for is_right in (True, False)
        for page in [p for p in ordered if p["is_right"] == is_right][:_PAGES]
    ]


def _calibration(labels: np.ndarray, probabilities: Floats) -> Table:
    """Of the second class if there are two, and otherwise of all classes together."""
    first = int(probabilities.shape[1] == 2)
    predicted, observed = (
        probabilities[:, first:].ravel(),
        np.eye(probabilities.shape[1])[labels][:, first:].ravel(),
    )
    bins = np.minimum((predicted * _BINS).astype(int), _BINS - 1)
    return [
        {
            "predicted": float(predicted[bins == i].mean()),
            "observed": float(observed[bins == i].mean()),
            "count": int((bins == i).sum()),
        }
        for i in np.unique(bins)
    ]


class Predictor:
    def __init__(self, description: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        classes, electrodes = description.get("classes"), description.get("electrodes")
        are_names = isinstance(classes, list) and all(isinstance(name, str) for name in classes)
        if (
            not isinstance(electrodes, int)
            or not classes
            or not are_names
            or not 2 <= len(set(classes)) == len(classes) <= 1000
        ):
            raise ComascopeError("The model's description is damaged. Copy the folder again.")
        self._classes, self._prepare = classes, NetworkInput(electrodes)
        self._network = require_torch().Network.restored(arrays, electrodes, len(classes))

    def __call__(self, recording: Recording, selection: Selection) -> dict[str, Any]:
        arrays = self._prepare(recording, selection)
        by_epoch = _by_epoch(self._network, arrays)
        mean = by_epoch.mean(axis=0)
        named, pages, drivers = self._classes[mean.argmax()], [], []
        scores = by_epoch[:, mean.argmax()]
        for epoch in np.argsort(-scores)[:_PAGES]:
            page = _page(self._network, arrays, epoch, self._prepare.names, self._classes)
            pages.append(page | {"caption": f"{named} at {scores[epoch]:.0%}."})
            peak_s = page["start_s"] + float(page["bars"][named].argmax()) / RATE
            drivers.append(
                {
                    "start_s": page["start_s"],
                    "probability": float(scores[epoch]),
                    "grad_cam_peak_s": peak_s,
                }
            )
        return {
            "prediction": named,
            "probabilities": dict(zip(self._classes, mean.tolist(), strict=True)),
            "certainty": float(mean.max()),
            "epochs": len(by_epoch),
            "drivers": drivers,
            "pages": pages,
            "warnings": recording.warnings,
        }
