"""A TCP relay between two ports of this machine, which stands for a network that fails."""

import socket
import threading
from contextlib import suppress


class Relay:
    """It passes bytes on to the port of `mend`. While it is frozen they wait, and while it is cut it hangs up."""

    def __init__(self, port):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._lock, self._sockets, self._flowing = threading.Lock(), set(), threading.Event()
        self.mend(port)
        threading.Thread(target=self._accept, daemon=True).start()

    def freeze(self):
        self._flowing.clear()

    def cut(self):
        """What was on its way is lost."""
        with self._lock:
            self._port = None
            for end in self._sockets:
                with suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)
        self._flowing.set()

    def mend(self, port):
        self._port = port
        self._flowing.set()

    def close(self):
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=[self._listener.accept()[0]], daemon=True).start()

    def _serve(self, near):
        with suppress(OSError), near, socket.socket() as far:
            with self._lock:
                if self._port is None:
                    return
                far.connect(("127.0.0.1", self._port))
                self._sockets |= {near, far}
            replies = threading.Thread(target=self._pump, args=[far, near], daemon=True)
            replies.start()
            self._pump(near, far)
            replies.join()
            with self._lock:
                self._sockets -= {near, far}

    def _pump(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while block := source.recv(1 << 16):
                self._flowing.wait()
                sink.sendall(block)
        self._flowing.wait()
        with suppress(OSError):
            sink.shutdown(socket.SHUT_WR)
