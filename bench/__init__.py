"""Benchmarks. They read BGP with code of their own, so that they can judge routeseal's."""
