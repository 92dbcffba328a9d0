"""KiCad's own check, and the archive that is written only if the board passes it."""

import csv
import re
import shutil
from zipfile import ZipFile

import pytest

from hardware import layout, order
from tests.hardware.netlist import reference
from tests.support import hours

pytestmark = pytest.mark.skipif(not layout.has_kicad(), reason="KiCad is not installed")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(layout.BOARD.parent, tmp_path / "kicad") / layout.BOARD.name


@hours
def test_the_board_passes_kicads_check_and_the_archive_has_all_that_a_factory_needs(tmp_path):
    order.pack(layout.BOARD, tmp_path / "order.zip")
    with ZipFile(tmp_path / "order.zip") as archive:
        files = {name: archive.read(name).decode(errors="replace") for name in archive.namelist()}
    plots = "F_Cu.gtl In1_Cu.g2 In2_Cu.g3 B_Cu.gbl F_Mask.gts B_Mask.gbs F_SilkS.gto B_SilkS.gbo"
    plots += " F_Paste.gtp Edge_Cuts.gm1 PTH.drl NPTH.drl assembly.pdf"
    lists = {"assembly-bom.csv", "hand-fitted.csv", "pick-and-place.csv"}
    assert set(files) == {f"headbox-{name}" for name in plots.split()} | lists

    bill = csv.DictReader(files["assembly-bom.csv"].splitlines())
    places = {
        row["Designator"]: row for row in csv.DictReader(files["pick-and-place.csv"].splitlines())
    }
    assert set(places) == {ref for row in bill for ref in row["Designator"].split(",")}
    assert reference("Pico") in places  # an iron cannot reach its USB pads
    assert reference("REM3") not in places
    # The placements, the outline and the holes share one origin.
    assert list(places[reference("ADS1299")].values())[1:] == ["33.500mm", "22.000mm", "0", "Top"]
    assert "X94000000Y80000000" in files["headbox-Edge_Cuts.gm1"]
    assert "X7.0Y6.0" in files["headbox-NPTH.drl"]


def test_the_8_mm_rule_is_on_and_fails_when_it_asks_for_more_than_the_board_has(copy, tmp_path):
    rules = copy.with_suffix(".kicad_dru")
    text = rules.read_text(encoding="utf-8")
    assert text.count("(min 8mm)") == 1
    rules.write_text(text.replace("(min 8mm)", "(min 8.4mm)"), encoding="utf-8")
    with pytest.raises(SystemExit, match="rule barrier") as refusal:
        order.pack(copy, tmp_path / "order.zip")
    assert not (tmp_path / "order.zip").exists()
    narrowest = min(map(float, re.findall(r"actual ([\d.]+) mm", str(refusal.value))))
    print(f"barrier {narrowest:.2f} mm")
    assert narrowest == pytest.approx(8.3, abs=0.01)


@pytest.mark.parametrize("suffix", [".kicad_dru", ".kicad_pro"])
def test_a_board_without_its_rules_is_refused(copy, suffix):
    copy.with_suffix(suffix).unlink()
    assert layout.violations(copy) == [f"headbox{suffix} is missing."]
