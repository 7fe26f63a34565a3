from pathlib import Path

import pytest

from transunet_bi.errors import InputError
from transunet_bi.volume.folder import CONFIG, METRICS, REPORT, OutputFolder


def write(out, names, text, overwrite=False, settings=0, fail=False, inputs=()):
    folder = OutputFolder(out, overwrite)
    with folder.open(names, settings, inputs):
        (folder.progress / "step").touch()
        for name in (CONFIG, REPORT, *names):
            (folder.staged / name).write_text(text)
        (folder.staged / METRICS).write_text(f'{{"files": {folder.names}}}'.replace("'", '"'))
        if fail:
            raise KeyboardInterrupt


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_finished_result_is_only_replaced_on_request_and_then_whole(tmp_path):
    (tmp_path / "notes.txt").touch()
    write(tmp_path, ["extra", "main"], "old")
    with pytest.raises(InputError, match="overwrite=true"):
        write(tmp_path, ["main"], "new")
    write(tmp_path, ["main"], "new", overwrite=True)
    assert listing(tmp_path) == [CONFIG, "main", METRICS, "notes.txt", REPORT]
    assert (tmp_path / "main").read_text() == "new"


def test_an_interrupted_overwrite_loses_nothing(tmp_path):
    write(tmp_path, ["main"], "old")
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, ["main"], "new", overwrite=True, fail=True)
    assert (tmp_path / "main").read_text() == "old"


def test_unfinished_work_does_not_look_finished_or_mix_with_other_work(tmp_path):
    source, out = tmp_path / "input", tmp_path / "out"
    source.write_text("a")
    with pytest.raises(KeyboardInterrupt):
        write(out, ["main"], "text", fail=True, inputs=[source])
    assert listing(out) == ["unfinished"]
    with pytest.raises(InputError, match="other inputs or settings"):
        write(out, ["main"], "text", settings=1, inputs=[source])
    source.write_text("b")
    with pytest.raises(InputError, match="other inputs or settings"):
        write(out, ["main"], "text", inputs=[source])


def test_a_stop_while_files_move_into_place_is_completed_later(tmp_path, monkeypatch):
    move = Path.replace

    def stop_at_extra(self, target):
        if self.name == "extra":
            raise KeyboardInterrupt
        return move(self, target)

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Path, "replace", stop_at_extra)
        write(tmp_path, ["extra", "main"], "first")
    assert not (tmp_path / "main").exists()
    with pytest.raises(InputError, match="already holds"):
        write(tmp_path, ["extra", "main"], "second")
    assert listing(tmp_path) == [CONFIG, "extra", "main", METRICS, REPORT]


def test_two_runs_cannot_write_one_folder(tmp_path):
    with pytest.raises(InputError, match="another run"), OutputFolder(tmp_path, False).open(["main"], 0, []):
        write(tmp_path, ["main"], "text")


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "density.sgy").write_text("background")
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, ["density.sgy"], "result", overwrite=True, inputs=[tmp_path / "density.sgy"])
    assert (tmp_path / "density.sgy").read_text() == "background"


def test_a_users_own_folder_named_unfinished_is_left_alone(tmp_path):
    (tmp_path / "unfinished").mkdir()
    (tmp_path / "unfinished" / "thesis.txt").touch()
    with pytest.raises(InputError, match="in the way"):
        write(tmp_path, ["main"], "text")
    assert listing(tmp_path / "unfinished") == ["thesis.txt"]


def test_unfinished_work_is_taken_up_by_a_release_with_more_settings(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, ["main"], "text", settings={"method": {"p": 1}}, fail=True)
    with pytest.raises(InputError, match="other inputs or settings"):
        write(tmp_path, ["main"], "text", settings={"method": {"p": 2}})
    write(tmp_path, ["main"], "text", settings={"method": {"p": 1, "newer": 0}})
    assert (tmp_path / "main").read_text() == "text"


def test_a_list_of_earlier_files_that_a_full_disk_cut_off_does_not_block_the_folder(tmp_path):
    write(tmp_path, ["extra", "main"], "old")
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, ["main"], "new", overwrite=True, fail=True)
    (tmp_path / "unfinished" / "complete").write_text('["config.ya')
    OutputFolder(tmp_path, overwrite=True)
    assert listing(tmp_path) == [CONFIG, "main", METRICS, REPORT]
    assert (tmp_path / "main").read_text() == "new"
