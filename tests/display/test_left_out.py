"""A figure that shows only some curves says so."""

import earthreturn as er
from earthreturn.analyses.ac_leakage.figure import panels


def test_the_captions_of_a_pipe_count_the_frequencies_that_are_drawn():
    pipe = er.Wire([(0, 0, 1), (20, 0, 1)], 0.1, "pipe", coating=1e3)
    case = er.Case(
        [er.Layer(100)],
        frequencies=[10, 20, 30, 40, 50, 60],
        wires=[pipe],
        injections=[er.Injection((0, 0, 1), 1)],
    )
    assert panels(er.ac_leakage(case, 1e-2))[0].caption.endswith("at 4 of the 6 frequencies")
