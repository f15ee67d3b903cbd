"""Settings for a process that runs one analysis and ends. A service's processes get none of them."""

import ctypes
import gc
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def tune_for_one_run() -> None:
    """Call it before the libraries load. Each part saves about a tenth of a short run."""
    gc.set_threshold(500_000)  # loading libraries makes many objects and no garbage
    _keep_freed_memory()
    _defer_numpy_tools()


def _keep_freed_memory() -> None:
    """glibc would hand each temporary array back to the system, and fault its pages in again for the next."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for setting, megabytes in ((_M_MMAP_THRESHOLD, 32), (_M_TRIM_THRESHOLD, 256), (_M_TOP_PAD, 16)):
            mallopt(setting, megabytes << 20)


def _defer_numpy_tools() -> None:
    """Importing scipy touches every attribute of numpy, and so would load these for nothing."""
    for name in ("f2py", "testing", "polynomial", "ctypeslib"):
        if (spec := find_spec(f"numpy.{name}")) and spec.loader and spec.name not in sys.modules:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(sys.modules["numpy"], name, module)
