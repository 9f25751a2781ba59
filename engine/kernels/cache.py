"""Where compiled kernels are kept, and for which processor they are built."""

import functools
import hashlib
import os
import platform
import re
import sys
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

SOURCES = Path(__file__).parent
COMPLETE_MARK = "complete"
_V3 = ("avx2", "fma", "bmi", "bmi2", "f16c", "lzcnt", "movbe")
_LEVELS = {"x86-64-v4": (*_V3, "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"), "x86-64-v3": _V3}


def pin_processor() -> None:
    """Build for a standard x86-64 level, so that one cache serves every host of that level."""
    if "NUMBA_CPU_NAME" in os.environ or platform.machine().lower() not in ("x86_64", "amd64"):
        return
    features = llvm.get_host_cpu_features()
    for level, needed in _LEVELS.items():
        if all(features.get(name) for name in needed):
            os.environ.update(NUMBA_CPU_NAME=level, NUMBA_CPU_FEATURES="")
            return


@functools.cache
def source_hash(module: str) -> str:
    """Covers the kernel modules that this one imports: numba itself sees only the one file."""
    text = (SOURCES / f"{module}.py").read_text(encoding="utf-8")
    imported = re.findall(r"^from engine\.kernels\.(\w+) import", text, re.MULTILINE)
    return hashlib.sha256("".join([text, *map(source_hash, imported)]).encode()).hexdigest()


def _all_sources_hash() -> str:
    hashes = [source_hash(path.stem) for path in sorted(SOURCES.glob("*.py"))]
    return hashlib.sha256("".join(hashes).encode()).hexdigest()


def is_complete(folder: Path) -> bool:
    mark = folder / COMPLETE_MARK
    return mark.is_file() and mark.read_text() == _all_sources_hash()


def _usable(folder: Path) -> bool:
    try:
        if is_complete(folder):
            return True
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def cache_folder() -> Path:
    """The first folder that is writable, or read-only but complete for this code and processor."""
    processor = os.environ.get("NUMBA_CPU_NAME") or (llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten())
    build = f"{processor} {version('numba')} {sys.version_info[:2]}"
    name = "kernels-" + hashlib.sha256(build.encode()).hexdigest()[:12]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("PROGNOZA_CACHE_DIR"), SOURCES / "__pycache__", Path(user_cache, "prognoza")):
        if root and _usable(Path(root, name)):
            return Path(root, name)
    # Child processes inherit the variable, and so compile nothing themselves.
    os.environ["PROGNOZA_CACHE_DIR"] = tempfile.mkdtemp(prefix="prognoza-")
    return Path(os.environ["PROGNOZA_CACHE_DIR"], name)


def mark_complete() -> None:
    """Declare the cache whole, so that it may be used read-only. Import every kernel first."""
    (cache_folder() / COMPLETE_MARK).write_text(_all_sources_hash())


class Locator:
    """numba's cache locator protocol."""

    def __init__(self, function: Callable[..., Any], path: str) -> None:
        self._py_file = path
        self._name = function.__name__

    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "Locator":
        return cls(function, path)

    def ensure_cache_path(self) -> None:
        cache_folder().mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return source_hash(Path(self._py_file).stem)

    def get_disambiguator(self) -> str:
        return self._name
