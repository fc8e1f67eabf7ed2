"""HTTP connections to one daemon: TLS, proxies and keep-alive. Nothing here sends a request twice."""

import base64
import http.client
import ipaddress
import os
import selectors
import socket
import ssl
import time
import urllib.request
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from urllib.parse import SplitResult, unquote, urlsplit

from ._errors import UnreachableError

CONNECT_TIME = 10  # s
# An idle connection is reused for this long, s. A server that closes one just as a write is sent on it leaves that
# write in doubt, so this is well below the time after which daemons and proxies do so.
REUSE_TIME = 0.5


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def find_proxy(url: SplitResult) -> SplitResult | None:
    """From the environment, as curl does. A lab's proxy cannot reach this machine's own daemon."""
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or is_loopback(url.hostname or "") or urllib.request.proxy_bypass(url.netloc):
        return None
    return urlsplit(proxy if "://" in proxy else f"http://{proxy}")


def proxy_headers(proxy: SplitResult | None) -> dict[str, str]:
    if not proxy or not proxy.username:
        return {}
    credentials = unquote(f"{proxy.username}:{proxy.password or ''}").encode()
    return {"Proxy-Authorization": f"Basic {base64.b64encode(credentials).decode()}"}


def has_hung_up(connection: http.client.HTTPConnection) -> bool:
    """Between two requests, the only thing that there can be to read is the end."""
    with selectors.DefaultSelector() as selector:
        selector.register(connection.sock, selectors.EVENT_READ)
        return bool(selector.select(0))


def close_all(idle: list[tuple[http.client.HTTPConnection, float, int]]) -> None:
    while idle:
        idle.pop()[0].close()


class Connections:
    """Threads may share it: each exchange has a connection to itself. A silence of `timeout` (s) ends an exchange."""

    def __init__(self, url: str, ca_file: str | None, timeout: float | None = None) -> None:
        self.url, self._parts, self._timeout = url, urlsplit(url), timeout
        if self._parts.scheme not in ("http", "https") or not self._parts.hostname:
            raise ValueError(f"the daemon's URL must begin with http:// or https://, unlike {url!r}")
        self._proxy = find_proxy(self._parts)
        self._tls = None
        if self._parts.scheme == "https":
            try:
                self._tls = ssl.create_default_context(cafile=ca_file)
            except OSError as error:
                raise UnreachableError("unreachable", f"cannot read a certificate from {ca_file}: {error}") from None
        self._idle: list[tuple[http.client.HTTPConnection, float, int]] = []  # With when it was used, and by what pid.
        weakref.finalize(self, close_all, self._idle)

    def close(self) -> None:
        close_all(self._idle)

    @contextmanager
    def exchange(
        self, method: str, target: str, headers: dict[str, str], body: bytes | Iterable[bytes] | None
    ) -> Iterator[http.client.HTTPResponse]:
        """The caller reads the whole response, with `read`."""
        if self._proxy and not self._tls:
            target, headers = self.url + target, headers | proxy_headers(self._proxy)
        else:
            target = self._parts.path + target
        connection = self._take_idle() or self._connect()
        try:
            try:
                # A daemon that refuses a body may hang up before it is all sent. Its reply says why.
                with suppress(ConnectionError, ssl.SSLEOFError):
                    connection.request(method, target, body, headers)
                response = connection.getresponse()
            except (OSError, http.client.HTTPException) as error:
                raise self._lost(method, error) from None
            with response:
                yield response
        except BaseException:
            connection.close()
            raise
        if connection.sock:
            self._idle.append((connection, time.monotonic(), os.getpid()))

    def read(self, method: str, response: http.client.HTTPResponse) -> Iterator[bytes]:
        try:
            while block := response.read(1 << 20):
                yield block
            if response.length:
                raise http.client.IncompleteRead(b"", response.length)
        except (OSError, http.client.HTTPException) as error:
            raise self._lost(method, error) from None

    def _lost(self, method: str, error: Exception) -> UnreachableError:
        doubt = "" if method == "GET" else " The request was not sent again, and may or may not have been carried out."
        return UnreachableError(
            "connection_lost",
            f"{self.url} did not answer: {error}. Check that the daemon still runs, and whether its URL should begin "
            f"with http or https.{doubt}",
        )

    def _take_idle(self) -> http.client.HTTPConnection | None:
        while True:
            try:
                connection, used, process = self._idle.pop()
            except IndexError:
                return None
            # A forked process must not speak on its parent's connection.
            if process == os.getpid() and time.monotonic() - used < REUSE_TIME and not has_hung_up(connection):
                return connection
            connection.close()

    def _connect(self) -> http.client.HTTPConnection:
        first_hop = (self._proxy or self._parts).netloc.rpartition("@")[2]
        if self._tls:
            connection: http.client.HTTPConnection = http.client.HTTPSConnection(
                first_hop, timeout=CONNECT_TIME, context=self._tls
            )
            if self._proxy:
                connection.set_tunnel(self._parts.netloc, headers=proxy_headers(self._proxy))
        else:
            connection = http.client.HTTPConnection(first_hop, timeout=CONNECT_TIME)
        try:
            connection.connect()
        except (OSError, http.client.HTTPException) as error:
            connection.close()
            if isinstance(error, ssl.SSLCertVerificationError):
                advice = "give the certificate, or its authority's, as ca_file, and use a name that is in it"
            elif isinstance(error, ssl.SSLError):
                advice = "perhaps its URL should begin with http"
            else:
                advice = "give the URL of a daemon that runs, or call keyframed.start() for one of your own"
            raise UnreachableError("unreachable", f"cannot reach {self.url}: {error}; {advice}") from None
        # Learning or a restore may take any time, so as a rule only TCP's own probes tell that the daemon has gone.
        connection.sock.settimeout(self._timeout)
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        return connection
