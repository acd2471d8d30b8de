"""Put off loading the parts of other libraries that they import for themselves, and that most runs never use."""

import importlib.machinery
import importlib.util
from collections.abc import Callable, Sequence
from functools import cache, partial
from types import ModuleType
from typing import Any

# SciPy touches every attribute of NumPy as it loads.
_UNTIL_READ = ("numpy.f2py", "numpy.testing")
_UNTIL_CALLED = {
    # csgraph imports this one function, and with it all of scipy.linalg and scipy.sparse.linalg.
    "scipy.sparse.csgraph._laplacian": ["laplacian"],
    # The frontal solver wants only two of this package's modules.
    "scipy.linalg": [],
}


class Deferring:
    """A finder for `sys.meta_path`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        if name not in _UNTIL_READ and name not in _UNTIL_CALLED:
            return None
        spec: Any = importlib.machinery.PathFinder.find_spec(name, path)
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader) if name in _UNTIL_READ else _UntilCalled(spec.loader)
        return spec


class _UntilCalled:
    """A loader that gives the module stand-ins for those functions. Any other name loads it at once."""

    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        @cache
        def loaded() -> ModuleType:
            del vars(module)["__getattr__"]
            self.loader.exec_module(module)
            return module

        def stand_in(function: str, /, *arguments: Any, **named: Any) -> Any:
            return getattr(loaded(), function)(*arguments, **named)

        def missing(name: str) -> Callable[..., Any]:
            if name.startswith("__") and name != "__all__":
                raise AttributeError(name)
            found: Callable[..., Any] = getattr(loaded(), name)
            return found

        stand_ins = {function: partial(stand_in, function) for function in _UNTIL_CALLED[module.__name__]}
        vars(module).update(stand_ins, __getattr__=missing)
