"""What a request means behind a proxy or a load balancer."""

from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse

# A balancer and Prometheus ask a node by its own address. Neither reply is built from the Host that they send.
PROBES = ("/healthz", "/metrics")
MOST_DRAINED_MB = 102  # More than the proxy of the manual lets through.


def see_through_proxies(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path in PROBES:
            request.META["HTTP_HOST"] = "localhost"
        peer = _address(request.META.get("REMOTE_ADDR", ""))
        if not (peer and _is_proxy(peer)):
            if settings.TROY_PROXIES:
                request.META.pop("HTTP_X_FORWARDED_PROTO", None)
            return get_response(request)
        request.META["REMOTE_ADDR"] = str(_client(peer, request.META.get("HTTP_X_FORWARDED_FOR", "")))
        response = get_response(request)
        _drain(request)
        return response

    return middleware


def _drain(request: HttpRequest) -> None:
    """If a refusal left the body unread, nginx would answer 502 in its place, and take this process for dead."""
    with suppress(OSError):
        for _megabyte in range(MOST_DRAINED_MB):
            if not request.read(1 << 20):
                return


def _client(peer: IPv4Address | IPv6Address, forwarded_for: str) -> IPv4Address | IPv6Address:
    """Each proxy adds its caller at the end. What stands before the first that is no proxy, the caller wrote itself."""
    for hop in map(_address, reversed(forwarded_for.split(","))):
        if hop is None or not _is_proxy(peer):
            break
        peer = hop
    return peer


def _is_proxy(address: IPv4Address | IPv6Address) -> bool:
    return any(address in network for network in settings.TROY_PROXIES)


def _address(text: str) -> IPv4Address | IPv6Address | None:
    """Some balancers add the port, as in 192.0.2.7:4711 or [2001:db8::7]:4711."""
    text = text.strip()
    bare = (
        text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0] if text.count(":") == 1 else text
    )
    try:
        address = ip_address(bare)
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
