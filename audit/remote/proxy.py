"""Which proxy leads to a service, by the usual variables and the system's settings."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit
from urllib.request import getproxies

from audit.errors import InputError
from audit.system.text import visible

_LOCAL = ("localhost", "127.0.0.0/8", "::1")


@dataclass(frozen=True)
class Proxy:
    url: str
    name: str  # For messages, so without a password.


def proxy_for(service: str) -> Proxy | None:
    settings, target = getproxies(), urlsplit(service)
    key = next((key for key in ("https", "all") if settings.get(key)), None)
    direct = (*_LOCAL, *settings.get("no", "").replace(",", " ").lower().split())
    if not key or any(_covers(e, target.hostname or "", target.port or 443) for e in direct):
        return None
    url = settings[key] if "://" in settings[key] else f"http://{settings[key]}"
    scheme, _, rest = url.partition("://")
    name = f"the proxy {visible(rest.rpartition('@')[2].rstrip('/'))} ({key.upper()}_PROXY)"
    if scheme.lower() not in ("http", "https"):
        raise InputError(
            f"{name} speaks {visible(scheme)}, which cfdp does not; name an HTTP proxy in "
            f"HTTPS_PROXY, or put {visible(target.hostname)} into NO_PROXY"
        )
    return Proxy(url, name)


def _covers(entry: str, host: str, port: int) -> bool:
    """An entry of NO_PROXY is `*`, a domain, an address or a network; maybe with a port."""
    if entry.count(":") == 1 or "]:" in entry:
        entry = entry.removesuffix(f":{port}")
    try:
        network = ipaddress.ip_network(entry.replace("[", "").replace("]", ""), strict=False)
    except ValueError:
        return entry == "*" or f".{host}".endswith(f".{entry.lstrip('*.')}")
    try:
        return ipaddress.ip_address(host) in network
    except ValueError:
        return False
