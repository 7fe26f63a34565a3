"""A full disk ends a command with one message, spoils no file, and the same command then carries on."""

import errno
import os
from contextlib import contextmanager

import pytest
from surveys import TINY

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.formats import whole_file


@contextmanager
def disk_that_fills(name, after):
    """The file `name` is written `after` times. The next time, half of it is."""
    write, written = whole_file._write_to_disk, []

    def write_while_there_is_room(path, content):
        written.append(path.name.startswith(name))
        if sum(written) > after:
            path.write_bytes(content[: len(content) // 2])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(path, content)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(whole_file, "_write_to_disk", write_while_there_is_room)
        yield


@pytest.mark.slow
@pytest.mark.parametrize("cut_off", [False, True])
def test_training_carries_on_after_a_full_disk_to_the_same_weights(made, run, tmp_path, capsys, cut_off):
    command = ["train", f"survey={made.path}", f"out={tmp_path}", *TINY]
    checkpoint = tmp_path / "unfinished" / "progress" / "checkpoint.ckpt"
    with disk_that_fills(checkpoint.name, after=1):
        assert main(command) == 2
    assert f"{checkpoint}: {os.strerror(errno.ENOSPC)}" in capsys.readouterr().err
    assert list(checkpoint.parent.iterdir()) == [checkpoint]
    if cut_off:  # as earlier releases left it
        os.truncate(checkpoint, checkpoint.stat().st_size // 2)

    assert main(command) == 0
    said = capsys.readouterr().err
    assert ("training starts again" in said) == cut_off
    assert ("Training: 0/6" in said) == cut_off
    assert (tmp_path / "weights.safetensors").read_bytes() == (run / "weights.safetensors").read_bytes()


def test_a_save_that_fails_leaves_the_earlier_run_whole(run, tmp_path):
    earlier = {"weights.safetensors": b"earlier weights", "model.json": b"{}"}
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    with disk_that_fills("model.json", after=0), pytest.raises(OSError, match=r"model\.json"):
        bi.Network.open(run).save(tmp_path, overwrite=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier
