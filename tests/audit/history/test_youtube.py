from routeseal.audit.options import Options
from routeseal.audit.run import audit
from tests.needs import data_file


def test_the_hijack_of_2008_is_found_from_the_state_of_the_day_before(tmp_path):
    options = Options(state=tmp_path / "state")
    audit([data_file("youtube-2008/updates.20080223.0059.bz2")], options)
    result = audit([data_file("youtube-2008/updates.20080224.1839.bz2")], options)
    [alert] = [each for each in result.alerts if each.prefix == "208.65.153.0/24"]
    assert (alert.time, alert.kind, alert.origin) == (1203878877, "subprefix", 17557)
    assert (alert.covering, alert.owner) == ("208.65.152.0/22", 36561)
    assert result.incidents[alert.incident - 1].culprit == 17557
