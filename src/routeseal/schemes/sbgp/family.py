"""Every way for a hop to prove what it says."""

from routeseal.schemes.sbgp.aggregated import Aggregated
from routeseal.schemes.sbgp.amortized import Amortized
from routeseal.schemes.sbgp.keychain import Keychain
from routeseal.schemes.sbgp.method import Method
from routeseal.schemes.sbgp.tokens import Tokens

METHODS: tuple[type[Method], ...] = (Method, Keychain, Amortized, Aggregated, Tokens)
