"""Figures of agreement and of a classifier's performance."""

from collections.abc import Mapping, Sequence

import numpy as np
from sklearn.metrics import roc_auc_score, roc_curve

from comascope.recordings.source import Floats
from comascope.reports.canvas import BLUE, GREY, RED, embed, grid, literal


def _label(name: str) -> str:
    return literal(name.replace("_", " "))


def bland_altman(panels: Mapping[str, tuple[Floats, Floats, float]]) -> str:
    """Each panel has the pairs' means, their differences, and the tolerance."""
    figure, axes = grid(10, 5.6, 2, 2)
    for ax, (title, (means, differences, tolerance)) in zip(axes, panels.items(), strict=True):
        ax.axhspan(-tolerance, tolerance, color="#e3f1e8", label="tolerance")
        ax.plot(means, differences, ".", color=BLUE, alpha=0.5, markersize=4)
        bias, spread = differences.mean(), 1.96 * differences.std()
        ax.axhline(bias, color="black", linewidth=1, label="bias")
        ax.axhline(bias + spread, color=RED, linewidth=1, linestyle="--", label="95 % limits")
        ax.axhline(bias - spread, color=RED, linewidth=1, linestyle="--")
        ax.set(title=title, xlabel="Mean of both", ylabel="Firmware − reference")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return embed(figure)


def confusion(
    truth: Sequence[str], named: Sequence[str], classes: Sequence[str], axis_names: tuple[str, str]
) -> str:
    shown = [name for name in classes if name in {*truth, *named}]
    index = {name: i for i, name in enumerate(shown)}
    counts = np.zeros((len(shown), len(shown)), int)
    np.add.at(counts, ([index[name] for name in truth], [index[name] for name in named]), 1)
    figure, (ax,) = grid(2.8 + 0.45 * len(shown), 2.2 + 0.42 * len(shown))
    shares = counts / np.maximum(1, counts.sum(axis=1, keepdims=True))
    ax.imshow(shares, "Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else "black" if count else GREY
        ax.text(column, row, count, ha="center", va="center", color=colour)
    ax.set_xticks(range(len(shown)), map(_label, shown), rotation=35, ha="right")
    ax.set_yticks(range(len(shown)), map(_label, shown))
    ax.set(ylabel=axis_names[0], xlabel=axis_names[1])
    return embed(figure)


def roc(curves: Mapping[str, tuple[np.ndarray, Floats]]) -> str:
    """Each curve has which cases are positive, and their scores."""
    figure, (ax,) = grid(7, 4)
    ax.plot([0, 1], [0, 1], ":", color=GREY)
    for i, (name, (is_positive, scores)) in enumerate(curves.items()):
        label = f"{_label(name)}: AUC {roc_auc_score(is_positive, scores):.2f}"
        ax.plot(*roc_curve(is_positive, scores)[:2], ("-", "--", "-.")[i % 3], label=label)
    ax.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal")
    figure.legend(loc="outside right center", fontsize=9, frameon=False)
    return embed(figure)


def lines(
    x: Sequence[float],
    series: Mapping[str, Sequence[float | None]],
    x_name: str,
    *,
    diagonal: bool = False,
) -> str:
    """Shares from 0 to 1 against x."""
    figure, (ax,) = grid(5.4, 3.6)
    if diagonal:
        ax.plot([0, 1], [0, 1], ":", color=GREY)
    for (name, values), style in zip(series.items(), ("o-", "s--", "^-.", "v:"), strict=False):
        ax.plot(x, np.array(values, float), style, markersize=3, label=name)
    ax.set(xlabel=x_name, ylim=(-0.03, 1.03))
    ax.legend(fontsize=9, frameon=False)
    return embed(figure)


def bars(values: Mapping[str, float], x_name: str) -> str:
    figure, (ax,) = grid(6.4, 0.9 + 0.24 * len(values))
    ax.barh([_label(name) for name in values], list(values.values()), color=BLUE)
    ax.invert_yaxis()
    ax.set_xlabel(x_name)
    return embed(figure)


def swarm(names: Sequence[str], values: Floats, effects: Floats) -> str:
    """SHAP values: a point for each epoch, coloured by the rank of the feature's value."""
    figure, (ax,) = grid(7, 1 + 0.34 * len(names))
    ranks = values.argsort(axis=0).argsort(axis=0) / max(1, len(values) - 1)
    rows = np.arange(len(names)) + np.random.default_rng(0).uniform(-0.3, 0.3, values.shape)
    points = ax.scatter(effects, rows, 6, ranks, cmap="coolwarm")
    ax.axvline(0, color=GREY, linewidth=1)
    ax.set_yticks(range(len(names)), map(_label, names))
    ax.invert_yaxis()
    ax.set_xlabel("SHAP value: toward good ← → toward poor")
    figure.colorbar(points, ticks=[0, 1], aspect=40).set_ticklabels(["low value", "high value"])
    return embed(figure)
