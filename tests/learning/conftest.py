import pytest

from comascope.simulator.cohort import write_cohort


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """Twelve constructed patients in three classes, and one unreadable file."""
    table = write_cohort(
        tmp_path_factory.mktemp("cohort"), ("continuous", "gpd", "isoelectric"), 12, 35
    )
    (table.parent / "junk.edf").write_text("junk")
    with table.open("a", encoding="utf-8") as file:
        file.write("constructed-=x,junk.edf,gpd,poor\n")
    return table
