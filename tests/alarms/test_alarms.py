import struct
from itertools import cycle

import pytest

from benchmarks.ward import Ward
from comascope import ComascopeError, replay
from comascope.alarms import rules
from comascope.alarms.sounded import sounded
from comascope.alarms.state import ACT, TECHNICAL, WATCH, Alarms, Condition
from comascope.device.readings import Reading
from comascope.simulator.interference import Interference
from comascope.simulator.patients import construct
from headbox import protocol
from headbox.eeg.patterns import NAMES
from tests.events.test_seizures import with_seizure
from tests.support import RATE, as_recording, eeg


def raised(readings):
    """When the background's alarm asks anew. Turning from yellow to red is the same alarm."""
    alarms = sounded(readings, [])
    return [
        alarm.at_s
        for before, alarm in zip([None, *alarms], alarms, strict=False)
        if not (
            before
            and (before.level, alarm.level) == (WATCH, ACT)
            and alarm.at_s < before.at_s + 600
        )
    ]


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


def revised(reading, pattern, rule, **shares):
    """The same reading with another verdict."""
    payload = bytearray(reading.payload)
    payload[17:19] = NAMES.index(pattern), NAMES.index(rule)
    at = struct.calcsize(protocol.READING_FORMAT)
    struct.pack_into("<8H", payload, at, *(round(10_000 * shares.get(name, 0)) for name in NAMES))
    return Reading(bytes(payload), reading.shift)


@pytest.mark.parametrize(
    ("verdicts", "red"),
    [
        ([("gpd", "continuous", {"gpd": 0.55, "continuous": 0.45})], False),
        ([("gpd", "continuous", {"gpd": 0.9, "continuous": 0.1})], True),
        ([("isoelectric", "low_voltage", {"isoelectric": 0.5, "low_voltage": 0.5})], True),
        (
            [
                ("gpd", "gpd", {"gpd": 0.55, "isoelectric": 0.45}),
                ("isoelectric", "gpd", {"gpd": 0.45, "isoelectric": 0.55}),
            ],
            True,
        ),
    ],
)
def test_a_red_alarm_waits_only_for_doubt_whether_the_eeg_is_grave(player, verdicts, red):
    readings = player.play(as_recording(eeg(seconds=300))).readings
    changed = [revised(r, *v[:2], **v[2]) for r, v in zip(readings[10:], cycle(verdicts))]
    assert any(alarm.level == ACT for alarm in sounded(readings[:10] + changed, [])) == red


def test_a_flat_eeg_under_a_pump_alarms_asks_for_review_and_is_not_announced_as_flat(player):
    story = [("continuous", 200), ("isoelectric", 420)]
    replay = player.play(
        construct(story, 4, artefacts=False, interference=Interference("pump", 40))
    )
    last = [alarm for alarm in replay.alarms if alarm.source == "background"][-1]
    assert (last.level, replay.readings[-1].tone) == (ACT, "review")
    assert "iso-electric" not in last.title


def test_replay_gives_the_bedsides_tones_and_alarms(tmp_path):
    x = construct([("continuous", 200), ("gpd", 330)], 4, artefacts=False).read()
    x[:, : 200 * RATE] = with_seizure()[:4]
    shown = {}
    with Ward(tmp_path, as_recording(x)) as ward:
        for _ in range(105):
            ward.run(5, stride_s=1)
            for source in list(ward.patient.alarms.standing):
                ward.monitor.act("acknowledge", {"source": source})
            if readings := ward.patient.store.readings():
                tone = ward.monitor.view()["patient"]["indicator"]["tone"]
                shown.setdefault(readings[-1].end_s, tone)
        folder, events = ward.patient.store.folder, ward.patient.store.events("alarm")
    heard = [e for e in events if e.details["change"] in ("raised", "escalated", "changed")]
    again = replay(folder, runtime="cpython")
    assert {reading.end_s: reading.tone for reading in again.readings} == shown
    assert {"none", "good", "grave"} <= set(shown.values())
    assert {alarm.source for alarm in again.alarms} == {"seizure", "finding", "background"}
    assert [(a.source, a.level, a.title) for a in again.alarms] == [
        (e.details["source"], e.details["level"], e.details["title"]) for e in heard
    ]
    assert [a.at_s for a in again.alarms] == pytest.approx(
        [e.position / RATE for e in heard], abs=2
    )
