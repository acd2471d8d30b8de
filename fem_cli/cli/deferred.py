"""Put off loading the parts of other libraries that they import for themselves, and that most runs never use."""

import importlib.machinery
import importlib.util
from collections.abc import Callable, Sequence
from functools import cache
from types import ModuleType
from typing import Any

# SciPy touches every attribute of NumPy as it loads. tabulate needs wcwidth only for wide characters.
_UNTIL_READ = ("numpy.f2py", "numpy.testing", "wcwidth")
# csgraph imports this one function, and with it all of scipy.linalg and scipy.sparse.linalg.
_UNTIL_CALLED = {"scipy.sparse.csgraph._laplacian": "laplacian"}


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
    """A loader that gives the module a stand-in for its function. Any other name loads it at once."""

    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        function = _UNTIL_CALLED[module.__name__]

        @cache
        def loaded() -> ModuleType:
            del vars(module)["__getattr__"]
            self.loader.exec_module(module)
            return module

        def stand_in(*arguments: Any, **named: Any) -> Any:
            return getattr(loaded(), function)(*arguments, **named)

        def missing(name: str) -> Callable[..., Any]:
            if name.startswith("__"):
                raise AttributeError(name)
            found: Callable[..., Any] = getattr(loaded(), name)
            return found

        vars(module).update({function: stand_in, "__getattr__": missing})
