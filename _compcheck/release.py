"""Which compcheck this is."""

import functools
import hashlib
from pathlib import Path

from _compcheck import OWN_PACKAGES, VERSION


@functools.cache
def release() -> str:
    """Return the version with a fingerprint of the source, which tells two checkouts apart."""
    digest, root = hashlib.sha256(), Path(__file__).parents[1]
    files = (path for package in OWN_PACKAGES for path in (root / package).rglob("*.py"))
    for name in sorted(path.relative_to(root).as_posix() for path in files):
        digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:12]}"
