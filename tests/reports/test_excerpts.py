import pytest

from comascope.reports.excerpts import typical_epochs
from comascope.simulator.patients import construct


@pytest.mark.parametrize(
    "story",
    [("continuous", "burst_suppression"), ("burst_suppression", "discontinuous", "continuous")],
    ids=str,
)
def test_a_typical_page_lies_where_the_eeg_had_its_pattern(player, story):
    recording = construct([(pattern, 400) for pattern in story], 7, artefacts=False)
    chosen = typical_epochs(player.play(recording).readings)
    assert [reading.pattern for reading, _ in chosen] == list(story)
    assert [story[int(epoch.start_s + 10) // 400] for _, epoch in chosen] == list(story)
