"""numba's cache of compiled code, made safe to damage: what cannot be trusted is compiled again.

numba itself stops on a file that is cut short, and runs whatever machine code a file holds.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import caching, serialize

from eas.runtime import log


class _Checksummed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, target_context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, content = stored
        if hashlib.sha256(content).digest() != digest:
            raise ValueError("the content does not match its checksum")
        return super().rebuild(target_context, pickle.loads(content))


class _HealingCache(caching.FunctionCache):  # type: ignore[misc]
    """Catches every kind of error, since unpickling damaged bytes can raise any."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:
            _say_once(f"The compiled code in {self.cache_path} cannot be read. Compiling again")
            with suppress(OSError):
                self.flush()  # an empty index, which the new code can be added to
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _say_once(
                f"Compiled code cannot be kept in {self.cache_path}. Set NUMBA_CACHE_DIR to another folder"
            )


@cache
def _say_once(text: str) -> None:
    log.info("%s", text)


def keep_compiled(kernel: Any, function: Callable[..., Any]) -> None:
    """What numba's `cache=True` does, with the cache above."""
    with suppress(RuntimeError):  # a read-only install and home leave nowhere to cache
        kernel._cache = _HealingCache(function)
