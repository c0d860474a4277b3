"""Ways to write the same cables differently. Each takes a case's data, and returns new data."""

import copy


def reordered(data):
    """The cables and the groups backwards. Results keep their labels."""
    return data | {"cables": data["cables"][::-1], "groups": data["groups"][::-1]}


def _moved(data, move):
    """With each x of the ground's cross-section put through `move`."""
    data = copy.deepcopy(data)
    for entry in [*data["cables"], *data["groups"]]:
        entry["x"] = move(entry["x"])
    for polygon in data.get("polygons", []):
        polygon["points"] = [[move(x), depth] for x, depth in polygon["points"]]
    if "surface" in data:
        data["surface"] = sorted([move(x), depth] for x, depth in data["surface"])
    return data


def shifted(data):
    """To a map coordinate."""
    return _moved(data, lambda x: x + 512_345.0)


def _anticlockwise(names):
    """The first stays above the axis."""
    return [names[0], *names[:0:-1]]


def mirrored(data):
    data = _moved(data, lambda x: -x)
    for group in data["groups"]:
        if group["formation"] == "flat":
            group["names"] = group["names"][::-1]
        elif group["formation"] == "trefoil":
            group["names"] = _anticlockwise(group["names"])
    for design in data["designs"].values():
        held = design.get("cores") or design.get("sectors") or []
        if isinstance(held, dict):
            held["names"] = _anticlockwise(held["names"])
        else:
            for core in held:
                core["x"] *= -1
    return data


def with_a_layer_split(data):
    """The top layer as two of one soil, parted above the cables."""
    top, *others = data["soil"]
    upper = top | {"thickness": 0.1}
    lower = top | {"thickness": top["thickness"] - 0.1} if others else top
    return data | {"soil": [upper, lower, *others]}


def without_bonding(data):
    return {key: value for key, value in data.items() if key != "bonding"}
