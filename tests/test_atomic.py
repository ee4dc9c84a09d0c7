import errno
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from binco._utils.atomic import write_atomically
from binco.io.writing.folder import replace_files
from binco.plots import save_figure

WRITERS = {
    "file": lambda folder: write_atomically(folder / "a.png", "new"),
    "figure": lambda folder: save_figure(Figure(figsize=(1, 1)), folder / "a"),
    "results": lambda folder: replace_files(folder, {"a.png": b"new"}),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_a_full_disk_keeps_the_earlier_file_and_names_the_folder(tmp_path, monkeypatch, write):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.png").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match=re.escape(f"in {tmp_path}: No space left")) as failure:
        write(tmp_path)
    assert failure.value.errno == errno.ENOSPC
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.png": "old"}


def test_text_is_written_as_utf8_in_a_new_folder(tmp_path):
    write_atomically(tmp_path / "new" / "a.txt", "λ\n")
    assert (tmp_path / "new" / "a.txt").read_bytes() == b"\xce\xbb\n"
