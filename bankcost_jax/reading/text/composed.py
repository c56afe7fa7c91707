"""Headers that no list of phrases holds, understood from their words.

Every word must be known, so that `Créances interbancaires douteuses` is not the whole side.
"""

import re
from collections.abc import Sequence

from bankcost_jax.reading.text.words import word_set

_BANKS = re.compile(
    r"\binterbank\b|\b(?P<link>\w+) (?:(?:les|des|d|os|as|los|las|com|le) )?"
    r"(?:(?:andere\w*|autres|otr[oa]s|outr[oa]s|altre) )?"
    r"(?:banken|banques|bancos|banche|kreditinstituten?|ki|mfis|"
    r"(?:etablissements|entidades|instituciones|instituicoes|istituti|enti) (?:d[ei] )?"
    r"(?:credito?|creditizi|financ[ie]\w+))\b"
)
_ASSETS = word_set(
    "forderungen guthaben ausleihungen aktiva créances avoirs actif actifs placements activo "
    "activos colocaciones ativo ativos aplicações crediti impieghi attività attivo attivi "
    "gewährte vergebene accordés consentis placés otorgados concedidos colocados concessi erogati"
)
_DEBTS = word_set(
    "verbindlichkeiten verpflichtungen passiva dettes emprunts passif passifs pasivo pasivos "
    "obligaciones deudas captaciones passivo passivos obrigações débitos captações debiti raccolta "
    "passività passivi aufgenommene erhaltene reçus recibidos obtenidos recebidos obtidos tomados "
    "ricevuti"
)
_LOANS = word_set("kredite darlehen prêts préstamos créditos empréstimos prestiti finanziamenti")
_DEPOSITS = word_set("einlagen dépôts depósitos depositi")
_FUNDS = word_set("fondos fundos recursos fonds fondi")
_TOWARD = word_set("an bei aux auprès chez a en em no nos verso presso alle")
_FROM = word_set("von de des der da dalle di dos das delle")

_EQUITY = word_set(
    "equity capital capitale capitaux capitais kapital eigenkapital kernkapital eigenmittel "
    "patrimonio propres propri propios próprios cet buffer"
)
_OF_EQUITY = word_set(
    "total book net common core tier cet 1 base regulatory shareholders stockholders owners funds "
    "reserves surplus loss absorbing absorption haftendes hartes bilanzielles rücklagen fonds "
    "réglementaires prudentiels fondos recursos neto efectivo técnico contable reservas líquido "
    "netto mezzi fondi vigilanza riserve"
)
_ENDS = {
    "lender": re.compile(
        r"glaubiger\w*|(?:kredit)?geb(?:er|ende)\w*|preteu(?:r|se)|creanciere?|acreedora?|"
        r"prestamista|credora?|doadora?|creditrice|creditore|prestatrice"
    ),
    "borrower": re.compile(
        r"schuldner\w*|(?:kredit)?nehm(?:er|ende)\w*|emprunteu(?:r|se)|debit(?:eur|rice|ore)|"
        r"deudora?|prestatari[oa]|devedora?|tomadora?|prenditrice"
    ),
}
_OF_AN_END = word_set(
    "bank institut name banque établissement nom banco entidad institución nombre instituição "
    "nome banca istituto la del della des der"
)


def side_of(words: Sequence[str], fillers: frozenset[str]) -> str:
    """The interbank side that words such as `Depósitos en bancos` mean, if any."""
    text = " ".join(words)
    if (banks := _BANKS.search(text)) is None:
        return ""
    link = banks["link"]
    rest = set(f"{text[: banks.start()]} {text[banks.end() :]}".split()) - fillers - {"total"}
    if not rest or rest - _ASSETS - _DEBTS - _LOANS - _DEPOSITS - _FUNDS:
        return ""
    assets, debts = bool(rest & _ASSETS), bool(rest & _DEBTS)
    if assets and link in _FROM:  # the assets of banks, on whomever
        return ""
    if not (assets or debts):
        assets = link in _TOWARD if link else rest <= _LOANS
        debts = link in _FROM if link else rest <= _DEPOSITS
    return "" if assets == debts else "assets" if assets else "liabilities"


def is_equity(words: Sequence[str]) -> bool:
    return not _EQUITY.isdisjoint(words) and (_EQUITY | _OF_EQUITY).issuperset(words)


def end_of(words: Sequence[str]) -> str:
    """`lender` for `Banque prêteuse`, `borrower` for `Schuldnerbank`, or nothing."""
    rest = " ".join(word for word in words if word not in _OF_AN_END)
    return next((end for end, pattern in _ENDS.items() if pattern.fullmatch(rest)), "")
