import errno
import os

import pytest

import workstation as ws
from workstation.files.output import to_json, write_files


def test_a_full_disk_leaves_every_file_as_it_was(tmp_path, monkeypatch):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    old.write_bytes(b"mine")
    room = iter([True, False])

    def fsync(_):
        if not next(room):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match=r"No space.*new\.csv"):
        write_files({old: b"1", new: b"2"}, overwrite=True)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_bytes() == b"mine"


def test_one_existing_file_stops_them_all(tmp_path):
    (tmp_path / "b").write_bytes(b"mine")
    with pytest.raises(ws.InputError, match="already exists"):
        write_files({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_json_has_null_for_what_is_no_number():
    assert "".join(to_json([float("nan"), float("inf"), 1.5]).split()) == "[null,null,1.5]"
