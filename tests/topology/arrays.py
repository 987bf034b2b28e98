def links_of(internet):
    """As `Graph.neighbors` has them, once the order that the engine relies on is checked."""
    asns = internet.asns.tolist()
    links = {asn: {} for asn in asns}
    sides = {"provider": internet.providers, "customer": internet.customers, "peer": internet.peers}
    for role, neighbors in sides.items():
        assert neighbors.starts.dtype == neighbors.members.dtype == "int32"
        for place, asn in enumerate(asns):
            members = neighbors.of(place).tolist()
            numbers = [asns[each] for each in members]
            assert numbers == sorted(set(numbers) - links[asn].keys())
            assert role != "provider" or all(each < place for each in members)
            links[asn].update(dict.fromkeys(numbers, role))
    return links
