"""The names that test machines give to their channels.

The words here are in lower case, with no accents. Their languages are English, German, French,
Spanish, Italian, Portuguese, Dutch, Polish and Czech.
"""

from __future__ import annotations

import contextlib
import functools
import re
import unicodedata

from thomsen_fenicsx.read.table.header import Meaning, normalise_name
from thomsen_fenicsx.read.text import FALLBACK_ENCODING
from thomsen_fenicsx.units import FORCE, LENGTH

LOAD = Meaning("load", FORCE, is_essential=True)
GAUGE = Meaning("deflection", LENGTH, is_essential=True)  # read on the specimen
TRAVEL = Meaning("travel", LENGTH, is_essential=True)  # of the crosshead
ABSOLUTE_TRAVEL = Meaning("absolute travel", LENGTH, is_essential=True)  # from the machine's datum
DEFLECTIONS = (GAUGE, TRAVEL, ABSOLUTE_TRAVEL)  # the best first

# A word that may stand beside a noun without changing its meaning, as in "Standard force"
_QUALIFIER = (
    "(axiale?|assiale|standard|estandar|padrao|standardow[ae]|standardni|normale?"
    "|compressi(ve|on|one)|compresion|tensile|tension|traction|traccion|trazione|zug|druck"
    "|flexur(e|al)|flexion|flessione|biege|pull(out)?|insert|test|pruf|essai|ensayo|prova"
    "|primary|primaire|primari[ao]|primare?|principale?|measurement|mesure|medida|medicion|misura"
    "|messung|frame|machine|maschinen|actuator|ram|piston|kolben|verin|actuador|attuatore"
    r"|crosshead|traversen?|traversa|cruceta|travesano|ch(annel)?\d+"
    "|de|du|la|del|della|di|da|a|en)"
)
_NOUNS = {
    LOAD: "load(cell)?|force|kraft|last|belastung|charge|effort|fuerza|carga|forza|carico|forca"
    "|kracht|belasting|sila|obciazenie|zatizeni",
    GAUGE: "deflection|deflectometer|lvdt|extensometer|durchbiegung|fleche|extensometre|flecha"
    "|deflexion|extensometro|freccia|deflessione|estensimetro|doorbuiging|ugiecie|pruhyb",
    TRAVEL: "extension|displacement|disp|position|travel|stroke|crosshead|deformation|elongation"
    "|strain|(verfahr)?weg|verformung|dehnung|verschiebung|verlangerung|langenanderung|traverse"
    "|course|deplacement|allongement|desplazamiento|recorrido|carrera|alargamiento|posicion"
    "|deformacion|spostamento|corsa|estensione|allungamento|posizione|deformazione|traversa"
    "|deslocamento|extensao|verplaatsing|przemieszczenie|wydluzenie|droga|posunuti|draha",
}
# A symbol takes fewer qualifiers than a noun, since it would turn up inside other words.
_SYMBOLS = {LOAD: "p|fz?", GAUGE: "w", TRAVEL: "disp"}
_CHANNELS = {
    meaning: re.compile(
        rf"({_QUALIFIER}{{0,4}}({nouns}){_QUALIFIER}{{0,4}}"  # "Déplacement de la traverse"
        rf"|(axial|standard|pull(out)?|insert|test)?({_SYMBOLS[meaning]}))"  # "Axial F"
        r"\d*"  # the number of a specimen or a gauge
    )
    for meaning, nouns in _NOUNS.items()
}
_ABSOLUTE = re.compile("absolu(t[eao]?|e)?|assolut[ao]")
_SOURCE = re.compile(r"\([^()]*[:|][^()]*\)")  # the brackets in Instron's "Load(Linear:Load)"
_STRAIN = re.compile("strain|dehnung|deformacion|deformazione")
# "Running time", "Prüfzeit", "Temps d'essai" or "t_s"
_TIME = re.compile(
    r"(running|elapsed|total|test|pruf|versuchs)?(time|zeit|temps|tiempo|tempo|tijd|czas|cas|t)"
    rf"{_QUALIFIER}{{0,2}}(dessai)?(s|sec|min)?\d*"
)
SPECIMEN_WORDS = (
    "specimen|sample|coupon|probe|prufling|prufkorper|eprouvette|echantillon|probeta|muestra"
    "|provino|campione|proefstuk|probka|vzorek"
)
_IDENTIFIER = (
    "(id|no|nr|n°|number|nummer|numero|name|nom|nombre|nome|label|bezeichnung|kennung|#|de|del)"
)
# "Specimen ID", "Probennummer" or "Nombre de probeta"
_SPECIMEN = re.compile(
    rf"{_IDENTIFIER}*({SPECIMEN_WORDS}|test|versuch|essai|ensayo)n?{_IDENTIFIER}*"
)


def normalise_without_accents(name: str) -> str:
    """Return a name in lower case, with no accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", normalise_name(name).replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def possible_decodings(name: str) -> list[str]:
    """Return the name, and what it would be if its file is in a neighbour of Windows-1252.

    The name was decoded as Windows-1252, but its bytes may have been Central European or Cyrillic.
    """
    decodings = [name]
    if not name.isascii():
        for encoding in ("cp1250", "cp1251"):
            with contextlib.suppress(UnicodeError):
                decodings.append(name.encode(FALLBACK_ENCODING).decode(encoding))
    return decodings


@functools.lru_cache(maxsize=4096)
def usual_meaning(name: str) -> Meaning | None:
    """Return which load or deflection a channel of this name is, or None for any other channel.

    A channel is a column of a test machine's export. Its name is tried in several languages and
    encodings. An absolute travel is measured from the machine's datum.
    """
    bare_name = _SOURCE.sub("", name)  # Instron's "Load(Linear:Load)" is "Load"
    for decoding in possible_decodings(bare_name):
        normalised = normalise_without_accents(decoding)
        if _ABSOLUTE.search(normalised) and _CHANNELS[TRAVEL].fullmatch(
            _ABSOLUTE.sub("", normalised)
        ):
            return ABSOLUTE_TRAVEL
        for meaning, pattern in _CHANNELS.items():
            if pattern.fullmatch(normalised):
                return meaning
    return None


def names_a_strain(name: str) -> bool:
    """Tell whether a channel's name says strain, which some machines also say of a travel."""
    return bool(_STRAIN.search(normalise_without_accents(name)))


def names_a_time(name: str) -> bool:
    """Tell whether a channel's name is that of the test's clock."""
    return bool(_TIME.fullmatch(normalise_without_accents(name)))


def names_a_specimen(name: str) -> bool:
    """Tell whether a column's name says that it identifies the specimens."""
    return bool(_SPECIMEN.fullmatch(normalise_without_accents(name)))
