"""What column headers call things. Phrases are parted by bars, and listed by role and rank."""

INTERBANK, PLAIN, WHOLE_BANK = 30, 20, 10
"""Ranks of a header for assets or liabilities: it says interbank, says neither, or says total."""

_ASSETS = "assets|lending|lent|claims|receivables|placements|ativos|activos|actifs|aktiva|attivi"
_ASSETS += "|forderungen|creances|активы|资产|資産|자산"
_DEBTS = "liabilities|borrowing|borrowed|payables|passivos|pasivos|passifs|passiva|passivi"
_DEBTS += "|verbindlichkeiten|dettes|обязательства|пассивы|负债|負債|부채"
_BANKS = "banks|other banks|credit institutions|financial institutions|mfis"
_FIRMS = "institution|credit institution|financial institution|company|entity|firm|counterparty"
_FIRMS += "|reporter|instituicao|institut|entidad|etablissement|node"
_BANK = "bank|banco|banque|banca|банк|银行|銀行|은행"
_NAME = "name|nome|nombre|nom|naam|label"
_ID = "id|code|number|identifier|key|codigo|lei"
_LENDER, _BORROWER = "lender|creditor|lending bank", "borrower|debtor|borrowing bank"


def _pairs(firsts: str, seconds: str) -> str:
    return "|".join(f"{a} {b}" for a in firsts.split("|") for b in seconds.split("|"))


def _side(plain: str, more: str, toward_banks: str, others: str) -> dict[int, str]:
    interbank = f"{_pairs('interbank', f'{plain}|{more}')}|{_pairs(toward_banks, _BANKS)}|{others}"
    return {
        INTERBANK: _pairs("|total|gross|amounts", interbank),
        PLAIN: plain,
        WHOLE_BANK: _pairs("total", plain),
    }


USUAL = {
    "assets": _side(
        _ASSETS,
        "loans|exposures|aplicacoes|deposits placed",
        "loans to|loans advances to|net loans advances to|due from|claims|lending to|advances to|"
        "placements with|deposits with|balances with|receivables from|balances due from",
        "forderungen an kreditinstitute|creances sur les etablissements credit|同业资产",
    ),
    "liabilities": _side(
        _DEBTS,
        "deposits|funding|debt|depositos|deposits taken",
        "deposits from|deposits by|due to|owed to|liabilities to|borrowing from|loans from|"
        "payables to|balances due to",
        "verbindlichkeiten gegenuber kreditinstituten|dettes envers les etablissements credit|"
        "同业负债",
    ),
    "equity": {
        40: "equity",
        30: _pairs("total|book|shareholders|total shareholders|capital|bank", "equity")
        + "|eigenkapital|patrimonio|patrimonio liquido|patrimonio neto|capitaux propres|net worth",
        20: "capital|total capital|own funds|total own funds|fonds propres|kapital|капитал",
        10: _pairs("tier 1|cet 1|common equity tier 1", "|capital"),
    },
    "bank": {
        50: _BANK,
        40: _pairs(_BANK, _NAME),
        30: f"{_pairs(_FIRMS, f'|{_NAME}')}|{_NAME}|legal name|short name|kreditinstitut",
        20: _pairs(f"{_BANK}|{_FIRMS}", _ID),
        10: "id|code|identifier|lei|bic|swift|rssd|rssd id|idrssd|cert|cnpj|blz|ticker|codigo",
    },
    "period": {
        40: "period|periodo|periode|период|" + _pairs("period", "end|ending|ended"),
        35: _pairs("reporting|report|reference|ref|time", "period"),
        30: "date|data|datum|fecha|stichtag|data base|repdte|time|дата|日期|"
        + _pairs("reporting|report|reference|ref|balance sheet|closing|end", "date"),
        20: "quarter|qtr|month|quartal|trimestre|monat|mes|mois|year quarter|year month|yq|ym|"
        "qdate|quarter end|month end",
        10: "year|fiscal year|fy|year end|jahr|ano|annee|anno|год",
    },
    "lender": {
        30: _pairs(_LENDER, "|name|bank"),
        20: _pairs(_LENDER, _ID),
        10: _pairs("from|source|src|origin|reporter|reporting", "|bank|id|name|node|country")
        + "|credor|glaubiger|preteur|acreedor",
    },
    "borrower": {
        30: _pairs(_BORROWER, "|name|bank"),
        20: _pairs(_BORROWER, _ID),
        10: _pairs("to|target|dst|destination|counterparty", "|bank|id|name|node|country")
        + "|devedor|schuldner|emprunteur|deudor",
    },
    "amount": {
        30: "amount",
        20: _pairs("exposure|loan|claim|total|outstanding|gross", "amount")
        + "|exposure|value|weight|loan|claim|volume|balance|betrag|valor|montant|obs value",
    },
}

_RARE_ASSETS = (
    "attivita|attivo|activa|vorderingen|tillgångar|fordringar|eiendeler|aktiver|varat|saamiset|"
    "aktywa|należności|pohledávky|eszközök|varlıklar|alacaklar|aset|требования|активи|"
    "ενεργητικό|απαιτήσεις|crediti|derechos|债权|債権"
)
_RARE_DEBTS = (
    "passivita|passivo|schulden|skulder|gjeld|passiver|velat|pasywa|zobowiązania|závazky|pasiva|"
    "kötelezettségek|yükümlülükler|borçlar|liabilitas|kewajiban|зобов'язання|υποχρεώσεις|debiti|"
    "obrigacoes|obligaciones|engagements|verpflichtungen|债务|債務"
)
_RARE_BANK = "pankki|banka|banken|банка|τράπεζα|ngân hàng|بنك|البنك|בנק|ธนาคาร|机构|機構|金融機関"
_RARE_NAME = "nazwa|název|nimi|namn|navn|név|adı|nama|denominazione|denominacion|razao social|"
_RARE_NAME += "bezeichnung|наименование|название|назва|名称|名稱|이름"
_RARE_ID = "kod|kode|codice|cod|koodi|kennziffer|kennung|nummer|numero|abi|cib|ispb|regn|код|"
_RARE_ID += "регномер|代码|コード|코드|bvd id|bvd id number|isin|ifsc|index number|sort code"

RARE = {
    "assets": {
        INTERBANK: _pairs(
            "interbank",
            f"{_RARE_ASSETS}|uitleningen|aplicacoes liquidez|utlåning|размещенные кредиты|"
            "кредиты выданные",
        )
        + "|vorderingen op banken|należności od banków|pohledávky za bankami|"
        "utlåning till kreditinstitut|bankalardan alacaklar|"
        "средства в банках|требования к банкам|拆出资金|存放同业|同業資產|銀行間資産|コールローン",
        PLAIN: _RARE_ASSETS,
        WHOLE_BANK: _pairs("total", _RARE_ASSETS) + "|bilanzsumme|total bilan|总资产|総資産|"
        "资产总计|資産合計|총자산|자산총계",
    },
    "liabilities": {
        INTERBANK: _pairs(
            "interbank", f"{_RARE_DEBTS}|inlåning|привлеченные кредиты|кредиты полученные"
        )
        + "|schulden aan banken|zobowiązania wobec banków|"
        "závazky vůči bankám|skulder till kreditinstitut|bankalara borçlar|средства банков|"
        "обязательства перед банками|拆入资金|同业存放|同業負債|銀行間負債|コールマネー",
        PLAIN: _RARE_DEBTS,
        WHOLE_BANK: _pairs("total", _RARE_DEBTS) + "|fremdkapital|总负债|総負債|负债合计|負債合計|"
        "총부채|부채총계",
    },
    "equity": {
        40: _pairs(
            "|total",
            "eq|eigenmittel|eigen vermogen|eget kapital|egenkapital|oma pääoma|"
            "kapitał własny|vlastní kapitál|saját tőke|özkaynaklar|özkaynak|ekuitas|"
            "patrimonio netto|capitale|capital proprio|capitais proprios|fundos proprios|"
            "fondos propios|recursos propios|fondi propri|capital contable|собственный капитал|"
            "собственные средства|власний капітал|ίδια κεφάλαια|shareholders funds|book value|"
            "stockholders equity|owners equity|common equity|capital reserves|net assets|eqtot",
        )
        + "|所有者权益|股东权益|权益|净资产|资本|純資産|自己資本|資本|자본|자기자본|자본총계",
        30: _pairs("|capital|equity|loss|bank", "buffer|cushion")
        + "|kapitalpuffer|puffer|situation nette|colchon capital|coussin fonds propres",
        20: _pairs("regulatory|eligible|bank|core|total regulatory", "capital")
        + "|capital base|patrimonio referencia|kernkapital",
        10: _pairs("t 1|tier i|tier one|core tier 1|total tier 1", "|capital"),
    },
    "bank": {
        50: f"{_RARE_BANK}|{_RARE_NAME}|{_pairs(_RARE_NAME, f'{_BANK}|{_RARE_BANK}|banku|банка')}"
        "|bankname|institutsname|bankbezeichnung|银行名称|机构名称|銀行名|은행명",
        10: f"{_RARE_ID}|{_pairs(_RARE_ID, f'{_BANK}|{_RARE_BANK}|banku')}|bankleitzahl|bankcode|"
        "银行代码|机构代码|銀行コード|金融機関コード",
    },
    "period": {
        40: "okres|období|jakso|dönem|időszak|zeitraum|berichtszeitraum|berichtsperiode|tarih|"
        "kwartał|kwartaal|kvartal|квартал|період|περίοδος|期间|期間|报告期|季度|四半期|기간|분기",
        10: "rok|vuosi|år|jaar|yıl|tahun|рік|年|年度|年份|연도",
    },
    "lender": {
        20: "darlehensgeber|prestatore|emprestador|mutuante|kredietgever|crediteur|långivare|"
        "wierzyciel|pożyczkodawca|věřitel|alacaklı|кредитор|债权人|贷方|貸し手|貸手|대출자",
        10: "von|origen|origem|origine|quelle|giver|sender|ego",
    },
    "borrower": {
        20: "darlehensnehmer|mutuario|kredietnemer|låntagare|dłużnik|pożyczkobiorca|dlužník|borçlu|"
        "заемщик|должник|债务人|借方|借り手|借手|차입자",
        10: "nach|destino|destinazione|ziel|taker|receiver|alter",
    },
    "amount": {
        30: "importe|monto|importo|bedrag|belopp|beløb|kwota|částka|tutar|сумма|сума|金额|金額|"
        "금액|montante|quantia",
        20: "wert|saldo|valeur|valore|encours|solde|waarde|wartość|значение|остаток|余额|残高|"
        "exposicao|exposicion|exposition|esposizione|forderung|volumen|kreditbetrag|kreditvolumen",
    },
}
"""Phrases that yield to any usual one, and never stop a file from being read by their ties."""

ITEMS = (
    "item|account|line|line item|position|indicator|variable|series|concept|measure|metric|conta|"
    "cuenta|compte|conto|konto|rekening|poste|posten|rubrique|rubrica|voce|concepto|kennzahl|"
    "pozycja|счет|статья|показатель|科目|项目|項目|계정|항목|description|descricao|descripcion"
)
ITEMS += "|" + _pairs(ITEMS, f"{_ID}|{_NAME}")
"""Headers of a column that says which line of the accounts a row is."""

CURRENCIES = (
    "currency|ccy|cur|curr|crncy|whg|währung|waehrung|devise|monnaie|moneda|divisa|moeda|valuta|"
    "waluta|měna|valuutta|para birimi|mata uang|валюта|币种|货币|通貨|통화|denomination"
)
CURRENCIES += "|" + _pairs(CURRENCIES, "code|iso|unit|reporting|original|amount")
SCALES = (
    "unit|scale|scaling|multiplier|unit mult|unit multiplier|unit measure|magnitude|factor|"
    "einheit|unité|échelle|unidad|unidade|escala|unità|scala|eenheid|enhet|jednostka|jednotka|"
    "birim|faktor|facteur|fator|fattore|multiplicateur|multiplicador|moltiplicatore|maßeinheit|"
    "unidad medida|unidade medida|unità di misura|unité mesure|единица|единица измерения|ед изм|"
    "单位|単位|단위"
)

MENTIONS = {
    "interbank": "interban[ck]|interfinanc|miedzybank|me[dz]+ibank|м[еі]жбанк|bankalararas|"
    "bankkozi|antarbank|διατραπεζ",
    "banks": r"interban|interfinanc|\b(?:banks|banken|bancos|banques|banche|bankow)\b|entidades|"
    r"institu\w*[ns]\b|etablissements|банк(?:ов|ам|ах)|同[业業]|拆|銀行間|コール|은행간",
    "central": "[cz]entral|централ|央",
    "side": r"asset|liabilit|\ba[ck]?t+i[fv]|pass?[iy][fvw]|\bdue|claims|receivabl|payabl|"
    "forderung|verbindlich|creance|dette|актив|пассив|обязат|(?<![净純])[资資][产産產]|[负負][债債]|"
    "자산|부채",
    "liabilities": r"\bliab|\bdebts?\b|\bow(?:e[ds]?|ing)\b|borrow(?:ed|ing)|payable|obliga[tc]|"
    r"schuld(?:en)?\b|verbindlich|dette|deuda\b|divida|debit[oi]\b|pass?[iy][fvw]|skuld|"
    r"\bvel[ak]|zobowiaz|zavazk|\bdlug|\bborc\b|долг|задолж|обязат|пассив|[负負]|债务|債務|借入|부채|채무",
    "equity": "e[kq]uit|eigen|patrimo[nm]|prop(?:re|ri|io)|wlasn|vlastn|ege[tn]|sajat|ozkaynak|"
    "net worth|holders|собствен|власн|[权權]益|净资产|純資産|自己資本|자기자본|총계|"
    "(?=.*(?:[ck]apit|капит))(?=.*(?:total|summe|gesamt|razem|ogolem|итого|всего|reserv|rucklag))",
    "tier 1": r"\bcet ?1|(?:tier|nivel|categorie|classe) ?(?:1|i|one)\b|kernkap|一[级級]",
    "regulatory": r"tier|cet|\bt ?1|kern|core|regul|buffer|funds",
    "ratio": r"%|/|ratio|quote|\brate|return|rendite|rentab|\bper\b|number|anzahl|率",
    "either end": r"from|\bto\b|source|src|orig|report|target|dst|destin|counterpart|von|nach|"
    "quelle|ziel|sender|receiver|^ego|^alter",
}
"""Stems that make a header worth a second look. They give it no role."""
