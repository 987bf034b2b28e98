import pytest

from routeseal.base.errors import InputError
from routeseal.trust.rpki.payloads import RouterKey
from routeseal.trust.rpki.slurm import read_slurm
from routeseal.wire.prefix import parse_prefix
from tests.needs import data_file
from tests.trust.rpki.samples import aspa, roa, slurm_text, vrp

P = "192.0.2.0/24"


@pytest.fixture
def read(tmp_path):
    def read(*texts):
        paths = [tmp_path / f"slurm{number}" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return read_slurm(paths)

    return read


@pytest.mark.parametrize(
    ("name", "customers", "aspas"),
    [
        ("routinator-full", set(), []),
        ("rpki-rs-full-v2", {64496}, [aspa(64496, 64497, 64498)]),
        ("stayrtr-v2", {64496}, [aspa(64499, 64497, 64498)]),
    ],
)
def test_each_programs_copy_of_the_rfcs_example(name, customers, aspas):
    found = read_slurm([data_file(f"rpki/slurm/{name}.json")])
    other = "198.51.100.0/24"
    filters = {(parse_prefix(P), None), (None, 64496), (parse_prefix(other), 64497)}
    assert (found.prefix_filters, found.aspa_filters) == (filters, customers)
    assert {asn for asn, _ in found.key_filters} == {64496, 64497, None}
    keys = {each for each in found.assertions if isinstance(each, RouterKey)}
    assert [each.asn for each in keys] == [64496] * len(aspas)
    assert found.assertions - keys == {vrp(other, 64496), vrp("2001:db8::/32", 64496, 48), *aspas}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (slurm_text(3), "should be 1 or 2, not 3"),
        (slurm_text(1, aspaFilters=[{"customerAsn": 1}]), "should be 2"),
        (slurm_text(prefixFilters=[{"comment": "all"}]), "prefixFilters #1: it names no prefix"),
        (slurm_text(bgpsecFilters=[{}]), "bgpsecFilters #1: it names no AS"),
        (slurm_text(prefixAssertions=[roa(P, 1, maxLength=25)]), 'unknown field "maxLength"'),
        (slurm_text(prefixAssertions=[roa(P, 1, maxPrefixLength=8)]), "from 24 to 32"),
        ('{"roas": []}', 'unknown field "roas"'),
        ("", "it is empty"),
    ],
)
def test_a_fault_refuses_the_file(read, text, said):
    with pytest.raises(InputError, match=f"slurm0: .*{said}"):
        read(text)


def test_files_add_up_unless_they_overlap(read):
    ours = slurm_text(2, prefixAssertions=[roa(P, 1)], aspaFilters=[{"customerAsn": 7}])
    apart = slurm_text(prefixAssertions=[roa("10.0.0.0/8", 1)])
    assert read(ours, apart).assertions == {vrp(P, 1), vrp("10.0.0.0/8", 1)}
    with pytest.raises(InputError, match=f"also speaks of {P}"):
        read(ours, slurm_text(prefixFilters=[{"prefix": "192.0.0.0/8"}]))
    with pytest.raises(InputError, match="also speaks of the ASPA of AS7"):
        read(ours, slurm_text(2, aspaAssertions=[{"customerAsn": 7, "providerAsns": [8]}]))
