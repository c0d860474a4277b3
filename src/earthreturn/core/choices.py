"""The names that a caller chooses from, so that a type checker catches a misspelt one."""

from typing import Literal

Method = Literal["integral", "fem", "multipole"]
NetworkMethod = Literal["bem", "fem"]
Quantity = Literal["Z", "Y"]
FormulaName = Literal[
    "exact",
    "uribe",
    "papagiannis",
    "trapezoid",
    "gauss-kronrod",
    "series",
    "series-closed",
    "hybrid",
    "wedepohl",
    "saad",
    "ametani",
    "xue",
    "deri",
    "modified-carson",
    "lucca",
    "wise",
    "hyperbolic",
]
AdmittanceFormula = Literal["xue", "papadopoulos", "de-conti"]
EarthAdmittance = Literal["ideal", "exact"] | AdmittanceFormula
