"""How a recording is prepared and cut into epochs. docs/methods.md compares the recipes."""

from dataclasses import dataclass, replace

from comascope.errors import ComascopeError

SHORTEST_EPOCH_S, LONGEST_EPOCH_S = 4, 60


@dataclass(frozen=True)
class Recipe:
    name: str
    rate: int = 128
    epoch_s: int = 20
    step_s: int = 15
    common_average: bool = False
    rejects_by_size: bool = False  # the thesis's limits, which discard high-voltage GPD
    relative_to_delta: bool = False
    removes_heartbeat: bool = True

    def with_epoch(self, epoch_s: int) -> "Recipe":
        if not SHORTEST_EPOCH_S <= epoch_s <= LONGEST_EPOCH_S:
            raise ComascopeError(f"Choose an epoch of {SHORTEST_EPOCH_S} to {LONGEST_EPOCH_S} s.")
        return replace(self, epoch_s=epoch_s, step_s=epoch_s * self.step_s // self.epoch_s)


_RECIPES = (
    Recipe("standard"),
    Recipe("thesis", rejects_by_size=True),
    Recipe("hunfeld", rate=256, step_s=10, common_average=True, relative_to_delta=True),
)


def named(name: str, epoch_s: int | None = None) -> Recipe:
    for recipe in _RECIPES:
        if recipe.name == name:
            return recipe if epoch_s is None else recipe.with_epoch(epoch_s)
    raise ComascopeError(f"There is no recipe {name!r}. Use standard, thesis or hunfeld.")
