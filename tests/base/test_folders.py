import os

from routeseal.base.folders import read_all


def test_a_tree_is_read_in_order_without_drafts_or_what_is_no_file(tmp_path):
    for name in ("b", "a", "sub/c", ".draft", ".git/d"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "broken").symlink_to("gone")
    assert list(read_all(tmp_path).values()) == [b"a", b"b", b"sub/c"]


def test_a_file_that_is_named_is_read_even_if_hidden(tmp_path):
    (tmp_path / ".key").write_text("key")
    assert read_all(tmp_path / ".key") == {tmp_path / ".key": b"key"}
    assert read_all(tmp_path / "missing") == {}
