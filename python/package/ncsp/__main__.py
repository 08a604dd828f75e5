"""The `ncsp` command."""

import signal
import sys

from ncsp import _native


def main() -> None:
    """Run the command line, and end the process."""
    # Python's handler would leave Ctrl-C waiting for a bytecode that never comes.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    _native.main(["ncsp", *sys.argv[1:]])


if __name__ == "__main__":
    main()
