"""The command line: one small module a command, which parses, calls and prints.

Each command imports its layers when it runs, so that `show` does not pay for `lab`.
"""

import sys

_INTERRUPTED = 130  # as a shell reports SIGINT


def main() -> None:
    try:
        from routeseal.cli.app import dispatch  # slow enough for a Ctrl-C to land in it
        from routeseal.cli.completion import mend_bash_words

        mend_bash_words()
        dispatch()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
