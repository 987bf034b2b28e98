from hypothesis import strategies as st

from routeseal.wire.prefix import Family, pack


def any_prefix(*families):
    return st.one_of(
        st.builds(pack, st.just(f), st.integers(0, 2**f.bits - 1), st.integers(0, f.bits))
        for f in families or Family
    )
