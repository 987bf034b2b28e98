import json

import pytest

from tests import branches


def test_one_short_package_fails_however_good_the_rest_are(tmp_path, capsys):
    taken = {"wire/a": 100, "trust/a": 100, "trust/b/c": 90, "schemes/a": 94, "router/a": 100}
    files = {
        f"src/routeseal/{name}.py": {"summary": {"covered_branches": number, "num_branches": 100}}
        for name, number in taken.items()
    }
    (report := tmp_path / "report.json").write_text(json.dumps({"files": files}))
    with pytest.raises(SystemExit, match=r"^Under 95%: schemes$"):
        branches.main(report)
    assert "trust    95.0% of branches" in capsys.readouterr().out
