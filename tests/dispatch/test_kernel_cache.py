"""Real processes, on a cache of their own. Small kernels stand in for the real ones, which compile slowly."""

import json
import os
import subprocess
import sys

from numba.core.dispatcher import Dispatcher

from eas.dispatch import kernel_cache, kernels, storage


def zero_the_middle(content):
    """The file keeps its length, and a data file still unpickles."""
    third = len(content) // 3
    return content[:third] + bytes(64) + content[third + 64 :]


DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "garbage": lambda content: b"not a pickle" * 20,
    "zeroed": zero_the_middle,
}
DAMAGED = [f"{kind}_{ending}" for kind in DAMAGE for ending in ("nbi", "nbc")]
BLOCKED = ["blocked_nbi", "blocked_nbc"]
NAMES = [*DAMAGED, *BLOCKED, "intact"]
PROGRAM = """
import json
from eas.dispatch.kernels import compiled
{}
print(json.dumps({{name: [globals()[name](20), bool(globals()[name].stats.cache_hits)] for name in {}}}))
""".format("".join(f"@compiled\ndef {name}(n):\n    return 2 * n + 2\n" for name in NAMES), NAMES)


def test_a_damaged_cache_is_compiled_again_and_healed(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def loaded_from_cache():
        done = subprocess.run([sys.executable, tmp_path / "program.py"], env=env, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        results = json.loads(done.stdout)
        assert [answer for answer, _ in results.values()] == [42] * len(NAMES)
        return {name for name, (_, loaded) in results.items() if loaded}

    assert loaded_from_cache() == set()
    for name in (*DAMAGED, *BLOCKED):
        kind, ending = name.split("_")
        (path,) = (tmp_path / "cache").rglob(f"*.{name}-*.{ending}")
        if name in BLOCKED:  # a folder in its place can be neither read nor replaced, even by root
            path.unlink()
            path.mkdir()
        else:
            path.write_bytes(DAMAGE[kind](path.read_bytes()))
    assert loaded_from_cache() == {"intact"}
    assert loaded_from_cache() == {"intact", *DAMAGED}


def test_every_kernel_has_that_cache():
    found = [f for module in (kernels, storage) for f in vars(module).values() if isinstance(f, Dispatcher)]
    assert {kernels.dispatch_shaped, storage._best_levels} <= set(found)
    assert all(isinstance(kernel._cache, kernel_cache._HealingCache) for kernel in found)
