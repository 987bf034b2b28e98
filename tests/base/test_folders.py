import os

from routeseal.base.folders import read_all


def test_a_tree_is_read_in_order_without_drafts_or_what_is_no_file(tmp_path):
    for name in ("b", "a", "sub/c", "tub/d", ".draft", ".git/d"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "broken").symlink_to("gone")
    (tmp_path / "loop").symlink_to(".")
    assert list(read_all(tmp_path).values()) == [b"a", b"b", b"sub/c", b"tub/d"]


def test_a_file_that_is_named_is_read_even_if_hidden(tmp_path):
    (tmp_path / ".key").write_text("key")
    assert read_all(tmp_path / ".key") == {tmp_path / ".key": b"key"}
    assert read_all(tmp_path / "missing") == {}


def test_a_tree_may_be_deeper_than_python_recurses(tmp_path):
    levels = [f"{tmp_path}{'/d' * depth}" for depth in range(1, 1100)]
    for each in levels:
        os.mkdir(each)  # noqa: PTH102
    (deepest := tmp_path / levels[-1] / "file").write_text("found")
    try:
        assert read_all(tmp_path) == {deepest: b"found"}
    finally:  # pytest's own tidying recurses
        deepest.unlink()
        for each in reversed(levels):
            os.rmdir(each)  # noqa: PTH106
