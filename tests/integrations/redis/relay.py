"""A TCP relay in front of a server, with which a test acts at an exact point of the protocol."""
import contextlib
import socket
import threading
from typing import Callable, Optional

# Sees what a client sent. Returns None to pass it on, a reply to give instead, or b"" to hang up.
Hook = Callable[[bytes], Optional[bytes]]


class Relay:
    def __init__(self, server_port: int) -> None:
        self.hook: Optional[Hook] = None
        self._server_port = server_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, contextlib.suppress(OSError):
            with socket.create_connection(("127.0.0.1", self._server_port)) as server:
                replies = threading.Thread(target=self._pump, args=(server, client), daemon=True)
                replies.start()
                self._pump(client, server, hooked=True)
                replies.join()

    def _pump(self, source: socket.socket, sink: socket.socket, hooked: bool = False) -> None:
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 18):
                hook = self.hook if hooked else None
                reply = hook(data) if hook else None
                if reply is None:
                    sink.sendall(data)
                elif reply:
                    source.sendall(reply)
                else:
                    break
        for end in source, sink:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
