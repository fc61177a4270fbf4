"""A client light enough to leave the server a core to itself: plain sockets on the loopback."""

import asyncio
import re
import time
from collections.abc import Iterator, Sequence

CONNECTIONS = 8
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def request(method: str, path: str, token: str, body: bytes = b"") -> bytes:
    head = (
        f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    return head.encode() + body


def per_second(port: int, requests: Sequence[bytes]) -> float:
    """How fast the server answers these requests, each of which must succeed."""

    async def send_all() -> None:
        waiting = iter(requests)
        await asyncio.gather(*(_send(port, waiting) for _ in range(CONNECTIONS)))

    began = time.perf_counter()
    asyncio.run(send_all())
    return len(requests) / (time.perf_counter() - began)


async def _send(port: int, requests: Iterator[bytes]) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    for each in requests:
        writer.write(each)
        head = await reader.readuntil(b"\r\n\r\n")
        length = _LENGTH.search(head)
        body = await reader.readexactly(int(length[1]) if length else 0)
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(f"{head.splitlines()[0]!r}: {body!r}")
    writer.close()
