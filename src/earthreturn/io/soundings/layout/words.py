"""The words of field sheets, in English, Spanish, Portuguese, French and German.

Every pattern is matched against text that `folded` has made lower case and freed of accents.
"""

import re

from earthreturn.io.sheets.rows import folded

RESISTIVITY = (
    r"resistivity|resistivities|resitivity|resistividade?|resistivite|resistivitat"
    r"|spez(?:ifischer)?(?:erd|boden|elektrischer)?widerstand"
)
RESISTANCE = r"resistances?|resistencia|widerstand"
DEPTH = r"depth|profundidade?|profondeur|tiefe"
PROBE = (
    r"electrodes?|probes?|pins?|rods?|stakes?|spikes?|burial|insertion|electrodos?|picas?"
    r"|varillas?|ele[c]?trodos?|hastes?|piquets?|elektroden|sonden|einschlag"
)
SITE = (
    r"site|station|location|sounding|ves|sev|point|tower|sitio|estacion|ubicacion|lugar|sondeo"
    r"|punto|local|estacao|sondagem|ponto|sondage|lieu|standort|ort|messpunkt|sondierung"
)
TRAVERSE = (
    r"traverse|direction|orientation|azimuth?|bearing|axis|line|run|trial|repeat|direccion"
    r"|orientacion|eje|linea|direcao|eixo|linha|axe|ligne|richtung|achse"
)

_POINT = r"north|south|east|west|norte|sur|sul|este|leste|oeste|nord|sud|est|ouest|ost|[nsewol]"
_COMPASS = (
    rf"(?:{_POINT}){{1,2}} ?(?:[-–/_]|to) ?(?:{_POINT}){{1,2}}"
    r"|n ?s|e ?w|w e|eo|oe|ow|ne ?sw|nw ?se|sw ?ne|se ?nw"
    # These are no directions in "We measured" and in the serial number "SN 123".
    r"|we(?! (?!ohm)[a-z])|sn(?![ :#]*\d)"
)
_BEFORE, _AFTER = r"(?<![^\W_])", r"(?![^\W\d_])"
_NAMES_SITE = re.compile(rf"{_BEFORE}(?:{SITE}){_AFTER}")
_STARTS_TRAVERSE = re.compile(rf"\W*(?:{TRAVERSE}){_AFTER}")
# "N-S", "direction N-S" or "traverse 2", anywhere in a text.
TRAVERSE_PHRASE = re.compile(
    rf"(?i){_BEFORE}(?:(?:(?:{TRAVERSE})[ :_]*)?(?:{_COMPASS})|(?:{TRAVERSE})[ :_#]*(?:\d+|[a-z]))"
    r"(?![^\W_])"
)
_ARRAYS = {
    "wenner": r"wenner(?![ _-]*(?:beta|gamma))",
    "schlumberger": r"sc?hlum",
    "dipole-dipole": r"dipol[eo]?[ _–-]*dipol|^dd$",
    "pole-dipole": r"\bpol[eo]?[ _–-]*dipol",
    "pole-pole": r"\bpol[eo]?[ _–-]*pol[eo]?\b",
    "Wenner beta or gamma": r"wenner[ _-]*(?:beta|gamma)",
    "driven-rod": r"driven[ -]rod|fall[ -]of[ -]potential",
}


def names_site(text: str) -> bool:
    """Whether a text holds a word such as "site" or "station"."""
    return bool(_NAMES_SITE.search(folded(text)))


def site_and_traverse(text: str) -> tuple[str, str]:
    """The two parts of a label such as "Site 4, N-S". What is no traverse may be a site."""
    if _STARTS_TRAVERSE.match(folded(text)) and not names_site(text):
        return "", text
    phrase = TRAVERSE_PHRASE.search(text)
    if phrase is None:
        return text, ""
    rest = text[: phrase.start()] + text[phrase.end() :]
    return rest.strip(" ,;:-_()#"), phrase[0]


def names_place(text: str) -> bool:
    """Whether a text names a site or a traverse."""
    return names_site(text) or bool(site_and_traverse(text)[1])


def arrays_named(text: str) -> set[str]:
    """The electrode arrays that a text speaks of."""
    return {name for name, pattern in _ARRAYS.items() if re.search(pattern, folded(text))}
