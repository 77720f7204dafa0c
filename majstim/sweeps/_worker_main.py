"""What a worker process runs first, in place of the user's script."""

import signal

if __name__ == "__mp_main__":
    # Ctrl-C reaches every process. The parent ends its workers, which so print no traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
