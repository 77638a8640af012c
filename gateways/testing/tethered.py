"""`edgx-sim`, which stops when its standard input closes: that is, however its parent ends."""

import os
import signal
import threading
import time

from gateways.cli import main

_GRACE_S = 5


def _stop_with_parent() -> None:
    while os.read(0, 1_024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    main()
