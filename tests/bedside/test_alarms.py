import pytest

from benchmarks.steady import raised
from comascope import ComascopeError
from comascope.bedside import rules
from comascope.bedside.alarms import ACT, TECHNICAL, WATCH, Alarms, Condition
from comascope.simulator.patients import construct
from headbox.eeg.patterns import NAMES


@pytest.mark.parametrize("pattern", NAMES)
def test_a_steady_patient_with_artefacts_raises_at_most_one_alarm(player, pattern):
    """benchmarks/steady.py runs the whole 24 hours."""
    recording = construct([(pattern, 1500)], 25)
    assert len(raised(player.play(recording).readings)) <= (pattern == "gpd")


@pytest.mark.parametrize(
    "change",
    [
        ("continuous", "isoelectric"),
        ("continuous", "low_voltage"),
        ("continuous", "gpd"),
        ("continuous", "discontinuous"),
        ("discontinuous", "burst_suppression"),
        ("burst_suppression", "isoelectric"),
    ],
    ids=" to ".join,
)
def test_a_real_change_raises_one_alarm_within_six_minutes(player, change):
    (at,) = raised(player.play(construct([(change[0], 330), (change[1], 720)], 4)).readings)
    assert 330 < at <= 330 + 360


def test_a_second_change_soon_after_an_acknowledged_one_alarms_again(player):
    story = [("continuous", 330), ("burst_suppression", 480), ("isoelectric", 420)]
    first, second = raised(player.play(construct(story, 4)).readings)
    assert 330 < first < 810 < second <= 810 + 360


@pytest.mark.parametrize(
    "story",
    [
        ("gpd", "discontinuous", "burst_suppression"),
        ("isoelectric", "burst_suppression", "isoelectric"),
        ("gpd", "continuous", "gpd"),
    ],
    ids=" to ".join,
)
def test_a_relapse_after_a_recovery_alarms(player, story):
    recording = construct(list(zip(story, (300, 1400, 400), strict=True)), 4, artefacts=False)
    (at,) = (at for at in raised(player.play(recording).readings) if at > 300)
    assert 1700 < at <= 1700 + 360


def test_suppression_outside_the_target_alarms_and_induced_suppression_does_not(player):
    readings = player.play(construct([("continuous", 200), ("burst_suppression", 400)], 7)).readings
    share = 100 * readings[-1].window("suppressed")
    for band, title in (((10, 30), "above"), ((share - 8, share + 4), None)):
        target, background = rules.Target(), rules.Background()
        conditions = [(target.take(r, band), background.take(r, is_induced=True)) for r in readings]
        assert "below" in conditions[12][0].title
        assert (conditions[-1][0] and conditions[-1][0].title.split()[2]) == title
        assert not any(worse for _, worse in conditions)


def test_silence_shows_runs_out_and_does_not_cover_a_new_act_alarm():
    log = []
    alarms = Alarms(lambda *entry: log.append(entry[0]), {})
    conditions = {"disk": Condition(TECHNICAL, "a", "b"), "electrodes": Condition(WATCH, "c", "d")}
    alarms.update(conditions, 0)
    alarms.silence(0)
    assert (alarms.view(20)["sound"], alarms.view(20)["silent_s"]) == (None, 100)
    alarms.update(conditions, 121)
    assert alarms.view(121)["sound"] == TECHNICAL
    alarms.silence(121)
    alarms.update({"background": Condition(ACT, "e", "f", latches=True)}, 122)
    assert alarms.view(122)["sound"] == ACT
    assert log == ["raised", "raised", "silenced", "silence ran out", "silenced", "raised"]
    alarms.silence(600)
    alarms.update({"background": Condition(ACT, "worse still", "f", latches=True)}, 601)
    assert alarms.view(601)["sound"] == ACT


def test_a_clinical_alarm_stays_until_acknowledged_even_across_a_restart():
    alarms = Alarms(lambda *_: None, {})
    alarms.update({"background": Condition(ACT, "e", "f", latches=True)}, 0)
    alarms = Alarms(lambda *_: None, alarms.saved())
    alarms.update({"background": None}, 900)
    assert alarms.view(900)["sound"] == ACT
    alarms.acknowledge("background")
    alarms.update({"background": None}, 901)
    assert alarms.standing == {}


def test_what_is_saved_for_a_restart_has_the_alarms_latest_title():
    saved = []
    alarms = Alarms(lambda *_: saved.append(alarms.saved()), {})
    for title in ("first", "second"):
        alarms.update({"background": Condition(ACT, title, "f", latches=True)}, 0)
    assert saved[-1]["unanswered"]["background"]["title"] == "second"


def test_one_source_is_off_at_a_time_and_never_the_device():
    alarms = Alarms(lambda *_: None, {})
    alarms.switch_off("target")
    alarms.switch_off("background")
    alarms.update(dict.fromkeys(("target", "background"), Condition(ACT, "a", "b")), 0)
    assert list(alarms.standing) == ["target"]
    with pytest.raises(ComascopeError):
        alarms.switch_off("device")
