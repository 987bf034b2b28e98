"""Payloads, and the files that hold them."""

import json

from routeseal.trust.rpki.payloads import NEVER, Aspa, Payloads, Roa
from routeseal.wire.prefix import length_of, parse_prefix


def vrp(typed, asn, max_length=None):
    prefix = parse_prefix(typed)
    return Roa(prefix, max_length or length_of(prefix), asn).vrp


def aspa(customer, *providers):
    return Aspa(customer, frozenset(providers))


def lasting(*payloads):
    return Payloads(dict.fromkeys(payloads, NEVER))


def roa(prefix, asn, **keys):
    return {"prefix": prefix, "asn": asn, **keys}


def export_text(*roas, **keys):
    return json.dumps({"roas": roas, **keys})


def slurm_text(version=1, **lists):
    filters = {name: each for name, each in lists.items() if name.endswith("Filters")}
    added = {name: each for name, each in lists.items() if name not in filters}
    whole = {"validationOutputFilters": filters, "locallyAddedAssertions": added}
    return json.dumps({"slurmVersion": version, **whole})
