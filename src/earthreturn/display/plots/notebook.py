"""Showing a figure in a notebook, once. Nothing here imports IPython or pyplot."""

import io
import sys

from matplotlib import get_backend
from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A figure that shows as the value of a cell, though pyplot has not set the notebook up."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi="figure")
        return picture.getvalue()


def show_once(figure: Figure) -> None:
    """If pyplot's figure becomes the value of this cell, keep pyplot from showing it again."""
    ipython, pyplot = sys.modules.get("IPython"), sys.modules.get("matplotlib.pyplot")
    shell = ipython.get_ipython() if ipython else None
    if shell is None or pyplot is None or "inline" not in get_backend():
        return

    def close_if_shown() -> None:
        shell.events.unregister("post_execute", close_if_shown)
        if getattr(shell.last_execution_result, "result", None) is figure:
            pyplot.close(figure)

    # It must come before the inline backend's own callback, which shows every open figure.
    shell.events.callbacks["post_execute"].insert(0, close_if_shown)
