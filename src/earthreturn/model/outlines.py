"""Closed shapes in plan."""

from earthreturn.core.errors import InputError


def check_outline(corners: tuple[tuple[float, float], ...], key: str) -> None:
    """Refuse corners that enclose nothing, or whose sides cross."""
    import shapely

    if len(set(corners)) < 3:
        raise InputError("needs at least three corners [x, y]", (key,))
    shape = shapely.Polygon(corners)
    if not shape.is_valid or not shape.area:
        raise InputError(
            "must enclose an area with sides that do not cross; list its corners in order", (key,)
        )
