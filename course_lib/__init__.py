"""The helper library of ctmc-course. The names in `__all__` are its whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .classroom.feedback import answer_checks as answer_checks
    from .errors import ModelError as ModelError
    from .models.birth_death import BirthDeath as BirthDeath
    from .models.chain import Chain as Chain
    from .models.fitting import fit_panel as fit_panel
    from .models.fitting import fit_paths as fit_paths
    from .models.networks import ClosedNetwork as ClosedNetwork
    from .models.networks import OpenNetwork as OpenNetwork
    from .models.queue import Queue as Queue
    from .views.diagram import draw_diagram as draw_diagram
    from .views.explorers import explorer as explorer
    from .views.plots import plot_distribution as plot_distribution
    from .views.plots import plot_path as plot_path
    from .views.slider import Slider as Slider
    from .views.style import figure as figure
    from .views.style import show as show

# Each name is imported on first use, so that solving a chain does not load matplotlib.
_LAZY = {
    "BirthDeath": "models.birth_death",
    "Chain": "models.chain",
    "ClosedNetwork": "models.networks",
    "ModelError": "errors",
    "OpenNetwork": "models.networks",
    "Queue": "models.queue",
    "answer_checks": "classroom.feedback",
    "fit_panel": "models.fitting",
    "fit_paths": "models.fitting",
    "draw_diagram": "views.diagram",
    "explorer": "views.explorers",
    "plot_distribution": "views.plots",
    "plot_path": "views.plots",
    "Slider": "views.slider",
    "figure": "views.style",
    "show": "views.style",
}
__all__ = list(_LAZY)


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
