"""Opens a saved model as the kind that it is."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from comascope.errors import ComascopeError
from comascope.learning import network_study, outcome_study, saved
from comascope.recordings.recording import Recording
from comascope.recordings.selection import Selection


def load_predictor(folder: Path) -> Callable[[Recording, Selection], dict[str, Any]]:
    description, arrays = saved.load(folder)
    if description.get("kind") == outcome_study.KIND:
        return outcome_study.Predictor(description, arrays)
    if description.get("kind") == network_study.KIND:
        return network_study.Predictor(description, arrays)
    raise ComascopeError(
        f"The model in {folder} is of a kind that this release does not know. Upgrade Comascope."
    )
