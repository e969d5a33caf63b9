"""The decorator that compiles a function to machine code, and the cache that keeps the code.

numba's own cache falls short in two ways. It misses a change in a called kernel's file, and it
ignores a full cache in a folder that it cannot write to, such as one made in a container's build.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import caching
from numba.misc.appdirs import AppDirs

Function = TypeVar("Function", bound=Callable[..., Any])
wide = cast(Callable[[Any], int], np.int64)
"""A 64-bit integer. numba compiles a kernel anew for each narrower type or literal that it is given."""

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from planning\.search\.([\w.]+) import", re.MULTILINE)
# Nothing in these is ever compiled into a kernel.
_PLAIN_PYTHON = {"worker", "incumbent"}
_may_compile: ContextVar[Callable[[], bool]] = ContextVar("may_compile", default=lambda: True)


class NotCompiledError(BaseException):
    """The cache lacks a kernel that may not be compiled now. numba would rewrap an `Exception`."""


@contextmanager
def compiling_while(allowed: Callable[[], bool]) -> Iterator[None]:
    token = _may_compile.set(allowed)
    try:
        yield
    finally:
        _may_compile.reset(token)


def cache_folders() -> list[Path]:
    """Kernels are read from any of these, and written to the first that allows it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "shopfloor")]
    return [_PACKAGE / "__pycache__", Path(AppDirs("shopfloor", appauthor=False).user_cache_dir)]


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _stamp(path: Path) -> str:
    """A digest of the file and of the search modules that it imports, directly or not."""
    paths = [path]
    for known in paths:
        for name in sorted(set(_IMPORT.findall(_source(known))) - _PLAIN_PYTHON):
            module = _PACKAGE.joinpath(*name.split("."))
            imported = module / "__init__.py" if module.is_dir() else module.with_suffix(".py")
            if imported not in paths:
                paths.append(imported)
    return hashlib.sha256("".join(map(_source, paths)).encode()).hexdigest()


def _folder_cache(function: Callable[..., Any], folder: Path) -> Any:
    path = Path(function.__code__.co_filename)

    class Locator(caching._CacheLocator):
        def get_cache_path(self) -> str:
            return str(folder / path.parent.name)

        def get_source_stamp(self) -> str:
            return _stamp(path)

        def get_disambiguator(self) -> str:
            return _stamp(path)[:16]  # So that two releases can share a folder.

        @classmethod
        def from_function(cls, py_func: object, py_file: str) -> "Locator":
            return cls()

    class Storage(caching.CompileResultCacheImpl):
        _locator_classes: Any = [Locator]  # noqa: RUF012

    class Cache(caching.FunctionCache):
        _impl_class = Storage

    return cast(Any, Cache)(function)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Processes that compile side by side take turns to write: numba reads an index and then replaces it."""
    with (folder / "lock").open("w") as file:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


class _KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        _stamp(Path(function.__code__.co_filename))  # Of the source as imported, should it change later.

    def load_overload(self, sig: object, target_context: object) -> Any:
        for folder in cache_folders():
            # A file that is unreadable or cut short is as good as absent.
            with suppress(Exception):
                if compiled := _folder_cache(self._function, folder).load_overload(sig, target_context):
                    return compiled
        if not _may_compile.get()():
            raise NotCompiledError(self._function.__name__)
        return None

    def save_overload(self, sig: object, cres: object) -> None:
        for folder in cache_folders():
            with suppress(OSError):
                store = _folder_cache(self._function, folder)
                Path(store.cache_path).mkdir(parents=True, exist_ok=True)
                with _locked(Path(store.cache_path)):
                    try:
                        store.save_overload(sig, cres)
                    except Exception:
                        store.flush()  # The index is damaged.
                        store.save_overload(sig, cres)
                return


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, allocates: bool = False, inline: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, allocates: bool = False, inline: bool = False) -> Any:
    """Compile on first use, keep the result on disk, and run without the GIL.

    Unless it `allocates`, a kernel cannot make or return arrays, and so counts no references to them.
    """
    if function is None:
        return partial(kernel, allocates=allocates, inline=inline)
    compiled = cast(Any, numba.njit)(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, forceinline=inline, _nrt=allocates
    )(function)
    compiled._cache = _KernelCache(function)
    return compiled
