"""A Unix socket that passes connections on to another, and counts their bytes."""

import socket
import socketserver
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

CHUNK_BYTES = 1 << 16


class Traffic:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bytes: Counter[str] = Counter()

    def carry(self, direction: str, source: socket.socket, destination: socket.socket) -> None:
        """Counts before it sends, so that whatever has arrived has been counted."""
        with suppress(OSError):
            while chunk := source.recv(CHUNK_BYTES):
                with self._lock:
                    self._bytes[direction] += len(chunk)
                destination.sendall(chunk)
            destination.shutdown(socket.SHUT_WR)

    def take(self) -> tuple[int, int]:
        """The bytes from the servers, and to them, since the last call."""
        with self._lock:
            return self._bytes.pop("replies", 0), self._bytes.pop("requests", 0)


@contextmanager
def relaying(entrance: Path, target: Path, traffic: Traffic) -> Iterator[None]:
    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.socket(socket.AF_UNIX) as server:
                server.connect(str(target))
                arguments = ("requests", self.request, server)
                threading.Thread(target=traffic.carry, args=arguments, daemon=True).start()
                traffic.carry("replies", server, self.request)

    with socketserver.ThreadingUnixStreamServer(str(entrance), Handler) as listener:
        listener.daemon_threads = True
        # The clusters may run as another user; the folder keeps everyone else out.
        entrance.chmod(0o666)
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            listener.shutdown()
