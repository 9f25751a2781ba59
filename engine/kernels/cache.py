"""Where compiled kernels are kept, and for which processor they are built."""

import ast
import functools
import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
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
    supported = [level for level, needed in _LEVELS.items() if all(features.get(name) for name in needed)]
    # Kernels that were built on a lesser processor, as in an image, are used rather than compiled again.
    ready = [level for level in supported if any(map(is_complete, _folders(level)))]
    if supported:
        os.environ.update(NUMBA_CPU_NAME=(ready or supported)[0], NUMBA_CPU_FEATURES="")


def _imports(text: str) -> Iterator[Path]:
    """The engine's files that this source imports, however the import is spelt."""
    for node in ast.parse(text).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = []
            if isinstance(node, ast.ImportFrom):
                base = ["engine", "kernels"][: 3 - node.level if node.level else 0] + (node.module or "").split(".")
            for parts in (base, *(base + item.name.split(".") for item in node.names)):
                if (
                    parts[:1] == ["engine"]
                    and (path := SOURCES.parent.parent.joinpath(*parts).with_suffix(".py")).is_file()
                ):
                    yield path


@functools.cache
def _file_hash(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    return hashlib.sha256("".join([text, *map(_file_hash, _imports(text))]).encode()).hexdigest()


def source_hash(module: str) -> str:
    """Covers all that this kernel module imports from the engine: numba itself sees only the one file."""
    return _file_hash(SOURCES / f"{module}.py")


def _mark(folder: Path) -> Path:
    hashes = "".join(source_hash(path.stem) for path in sorted(SOURCES.glob("*.py")))
    return folder / f"{COMPLETE_MARK}-{hashlib.sha256(hashes.encode()).hexdigest()[:16]}"


def is_complete(folder: Path) -> bool:
    return _mark(folder).is_file()


def _usable(folder: Path) -> bool:
    try:
        if is_complete(folder):
            return True
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _folders(processor: str) -> list[Path]:
    build = f"{processor} {version('numba')} {sys.version_info[:2]}"
    name = "kernels-" + hashlib.sha256(build.encode()).hexdigest()[:12]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (os.environ.get("PROGNOZA_CACHE_DIR"), SOURCES / "__pycache__", Path(user_cache, "prognoza"))
    return [Path(root, name) for root in roots if root]


@functools.cache
def cache_folder() -> Path:
    """The first folder that is writable, or read-only but complete for this code and processor."""
    processor = os.environ.get("NUMBA_CPU_NAME") or (llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten())
    for folder in _folders(processor):
        if _usable(folder):
            return folder
    # Child processes inherit the variable, and so compile nothing themselves.
    os.environ["PROGNOZA_CACHE_DIR"] = tempfile.mkdtemp(prefix="prognoza-")
    return _folders(processor)[0]


def mark_complete() -> None:
    """Declare the cache whole, so that it may be used read-only. Import every kernel first."""
    _mark(cache_folder()).touch()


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
        # With the hash in its name, a kernel never displaces that of another version in a shared folder.
        return f"{self._name}-{self.get_source_stamp()[:16]}"
