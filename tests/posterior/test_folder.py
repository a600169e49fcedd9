import pytest

from stfh.errors import InputError
from stfh.posterior.folder import check_folder, claim_folder, release_unwritten


def listed(folder):
    return {path.name for path in folder.iterdir()} - {".stfh-files"}


@pytest.mark.parametrize("name", ["my notes.txt", "my\nnotes.txt", "my/notes.txt", "[mn]*"])
def test_clearing_a_folder_spares_files_that_share_part_of_a_name(tmp_path, name):
    claim_folder(tmp_path, [name, "status.csv"])
    mine = {"notes.txt", ".my.partial-1"}
    for each in (*mine, "status.csv", ".status.partial-1.csv"):
        (tmp_path / each).touch()
    claim_folder(tmp_path, ["trend.csv"])
    assert listed(tmp_path) == mine


def test_the_list_of_an_earlier_release_is_read_by_line(tmp_path):
    (tmp_path / ".stfh-files").write_text("extra table.csv\nmaps\nstatus.csv\nsub/table.csv\n..\n")
    (tmp_path / "maps").mkdir()
    for name in ("extra table.csv", "status.csv", "extra", "table.csv"):
        (tmp_path / name).touch()
    claim_folder(tmp_path, ["status.csv"])
    assert listed(tmp_path) == {"extra", "table.csv", "maps"}


def test_a_name_that_was_claimed_and_not_written_is_the_users_again(tmp_path):
    claim_folder(tmp_path, ["status.csv", "estimates.gpkg"])
    (tmp_path / "status.csv").touch()
    release_unwritten(tmp_path)
    (tmp_path / "estimates.gpkg").touch()
    with pytest.raises(InputError, match="not written by stfh"):
        check_folder(tmp_path, ["status.csv", "estimates.gpkg"])
    claim_folder(tmp_path, ["status.csv"])
    assert listed(tmp_path) == {"estimates.gpkg"}
