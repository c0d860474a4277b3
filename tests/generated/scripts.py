"""What a script relies on, for any kind of case: its keys, its file and its results' views."""

import copy

import pandas as pd
from generated.trial import NOT_A_NUMBER, applies_if

import earthreturn as er


def a_saved_case_loads_back_equal(trial):
    er.save_case(trial.case, trial.folder / "saved.toml")
    assert er.load_case(trial.folder / "saved.toml") == trial.case


def _numbers(node, route=()):
    """The names and indices that lead to each number that is not whole."""
    if isinstance(node, float):
        yield route
    elif isinstance(node, dict | list):
        for step, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _numbers(item, (*route, step))


def a_key_sets_what_the_file_would(trial):
    data = copy.deepcopy(trial.case.to_dict())
    *route, last = trial.dice.choice(list(_numbers(data)))
    # A key cannot spell a name with its own marks in it.
    applies_if(not set(".[]*") & set("".join(map(str, [*route, last]))))
    holder = data
    for step in route:
        holder = holder[step]
    holder[last] *= 1.001
    expected = er.Case(**data)
    assert trial.case.with_values({".".join(map(str, [*route, last])): holder[last]}) == expected


def assert_its_view_holds(trial, result, loaded):
    """It has units, prints, outlasts its file, and has the numbers of its CSV file."""
    dataset = result.to_xarray()
    assert all(x.attrs["units"] for x in dataset.variables.values()), "a variable has no units"
    assert all(index.is_unique for index in dataset.indexes.values()), "a label stands twice"
    assert loaded.to_xarray().identical(dataset), "its view changes as it is saved and loaded"
    assert not NOT_A_NUMBER.search(str(result) + result._repr_html_()), "it prints NaN"
    er.save_result(result, trial.folder / "view.csv")
    written = pd.read_csv(trial.folder / "view.csv", float_precision="round_trip")
    numbers = result.to_dataframe().select_dtypes("number")
    pd.testing.assert_frame_equal(written[numbers.columns], numbers, check_dtype=False)
