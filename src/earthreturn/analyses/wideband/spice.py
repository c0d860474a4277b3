"""A wideband model as a SPICE subcircuit of linear sources, RC states and lossless lines.

Every inner quantity is the voltage of a node with 1 Ω to earth, into which sources add currents.
At each end the node `y` holds Yc·v, and `h` holds H times the wave that left the other end. The
pin draws y − h, and sends out the wave Yc·v + i = 2y − h.
"""

import json
from itertools import count
from pathlib import Path

import numpy as np

from earthreturn.analyses.wideband.result import WidebandModel, as_rational
from earthreturn.core.arrays import RealArray
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.io.text import plain_name
from earthreturn.lines.wideband.rational import Rational

_EARTH = "earth"
# With these, a simulator sets no breakpoint for each change of slope on a line, which would stall
# it. ngspice, Xyce and LTspice all list them for the line LTRA, but only ngspice does for T.
_NO_BREAKPOINTS = "REL=1e6 ABS=1e6"
# ngspice takes these for the earth and the temperature wherever they stand.
_RESERVED_NAMES = ("gnd", "temper")


class _Netlist:
    """Lines of a netlist, with elements that number themselves."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._numbers = count(1)

    def add(self, kind: str, *words: str | float) -> None:
        """One element. A number keeps every digit, since the DC resistance rests on the last."""
        text = " ".join(word if isinstance(word, str) else repr(float(word)) for word in words)
        self.lines.append(f"{kind}{next(self._numbers)} {text}")

    def sums(self, prefix: str, size: int) -> list[str]:
        """A node with 1 Ω to earth for each conductor."""
        nodes = [f"{prefix}{row + 1}" for row in range(size)]
        for node in nodes:
            self.add("R", node, _EARTH, 1)
        return nodes

    def feed(self, node: str, source: str, gain: float) -> None:
        """Drive `gain` times the voltage of a source into a node."""
        if gain:
            self.add("G", _EARTH, node, source, _EARTH, gain)

    def mix(self, nodes: list[str], sources: list[str], gains: RealArray) -> None:
        """The same for a matrix of gains [node, source]."""
        for (row, column), gain in np.ndenumerate(gains):
            self.feed(nodes[row], sources[column], float(gain))

    def states(self, prefix: str, pole: complex, inputs: list[str]) -> list[list[str]]:
        """The nodes [function, input] that hold each of a term's functions times each input."""
        size = abs(pole)
        parts = "ab" if pole.imag else "a"
        nodes = [[f"{prefix}{part}{row + 1}" for row in range(len(inputs))] for part in parts]
        for node in np.ravel(nodes).tolist():
            self.add("C", node, _EARTH, 1 / size)
            self.add("R", node, _EARTH, -size / pole.real)
        self.mix(nodes[0], inputs, np.eye(len(inputs)))
        if pole.imag:
            turning = pole.imag / size * np.eye(len(inputs))
            self.mix(nodes[0], nodes[1], turning)
            self.mix(nodes[1], nodes[0], -turning)
        return nodes

    def convolve(self, prefix: str, outputs: list[str], model: Rational, inputs: list[str]) -> None:
        """Add a matrix of terms, without their delays, times the inputs to the outputs."""
        for term, pole in enumerate(model.terms.poles.tolist()):
            for function, nodes in enumerate(self.states(f"{prefix}p{term + 1}", pole, inputs)):
                self.mix(outputs, nodes, model.coefficients[term, function])

    def delayed(self, prefix: str, inputs: list[str], delay: float) -> list[str]:
        """Nodes that follow the inputs after a delay in s, at the ends of matched lines."""
        outputs = self.sums(prefix, len(inputs))
        # A lossless line with L = C has an impedance of 1 Ω, and their value as its delay.
        model = f"{prefix}line"
        self.lines.append(
            f".model {model} LTRA(R=0 G=0 L={delay!r} C={delay!r} LEN=1 {_NO_BREAKPOINTS})"
        )
        for source, node in zip(inputs, outputs, strict=True):
            self.add("E", f"{node}in", _EARTH, source, _EARTH, 1)
            self.add("O", f"{node}in", _EARTH, node, _EARTH, model)
        return outputs


def _comments(result: WidebandModel) -> list[str]:
    top = frequency_text(result.frequencies[-1])
    lines = [f"* A section of {result.length:g} m, by earthreturn {result.version}"]
    if result.case.title:
        lines.append(f"* title {json.dumps(result.case.title)}")
    lines += [f"* s{n} and r{n}: {json.dumps(name)}" for n, name in enumerate(result.conductors, 1)]
    lines.append(f"* Within {percent_text(result.error)} up to {top}.")
    lines.append(f"* Keep the time step below {result.H.delays.min():.3g} s.")
    lines += [f"* warning {json.dumps(text)}" for text in result.warnings]
    return lines


def _subcircuit_name(name: str) -> str:
    return f"{name}_line" if name.lower() in _RESERVED_NAMES else plain_name(name)


def write_spice(result: WidebandModel, path: Path, name: str) -> None:
    """The pins are each sending end, each receiving end, and the earth."""
    size, netlist = len(result.conductors), _Netlist()
    yc, h, one = as_rational(result.Yc), as_rational(result.H), np.eye(size)
    pins = {end: [f"{end}{row + 1}" for row in range(size)] for end in "sr"}
    waves = {end: netlist.sums(f"{end}w", size) for end in "sr"}
    for end, other in ("sr", "rs"):
        drawn, arrived = netlist.sums(f"{end}y", size), netlist.sums(f"{end}h", size)
        netlist.mix(drawn, pins[end], result.Yc.constant)
        netlist.convolve(f"{end}y", drawn, yc, pins[end])
        for number, delay in enumerate(np.unique(h.terms.delays).tolist(), start=1):
            late = netlist.delayed(f"{end}d{number}w", waves[other], delay)
            netlist.convolve(f"{end}d{number}", arrived, h.only(h.terms.delays == delay), late)
        netlist.mix(pins[end], drawn, -one)
        netlist.mix(pins[end], arrived, one)
        netlist.mix(waves[end], drawn, 2 * one)
        netlist.mix(waves[end], arrived, -one)
    header = f".subckt {_subcircuit_name(name)} {' '.join(pins['s'] + pins['r'])} {_EARTH}"
    lines = [*_comments(result), header, *netlist.lines, ".ends"]
    path.write_text("\n".join(lines) + "\n", "ascii")
