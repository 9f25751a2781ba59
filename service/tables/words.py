"""The words that files use, in the commoner European languages."""

import re
import unicodedata

MISSING = frozenset(
    ["na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "missing", "<na>", "n/d", "b.d.",
     "bd", "k.a.", "-", "--", "---", "–", "—", ".", "..", "...", "…", "?", ":", "\\n", "(blank)", "#n/a", "#na",
     "#n/d", "#n/d!", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?", "#н/д"]
)  # fmt: skip
TOTAL = (
    r"(?:grand |sub|sub-|sub |sous-)?totals?|totale|totaal|sum|suma|summe|somme|gesamt(?:ergebnis|summe)?|insgesamt|"
    r"zwischensumme|razem|ogółem|łącznie|suma końcowa|total général|celkem|итого|всего|итог|общий итог|average|avg|mean"
)
CURRENCY = (
    r"[$€£¥₹₽₩₺₴₪฿]|us\$|r\$|zł|zl|kč|ft|kr\.?|lei|руб\.?|р\.|грн|"
    r"usd|eur|gbp|pln|chf|jpy|cad|aud|sek|nok|dkk|czk|huf|ron|rub|uah|inr|cny|brl"
)
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber mrz - - - - - - - - -",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
    "январь февраль март апрель маи июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)
MONTHS = {
    name[:length]: number + 1 for names in _MONTHS for number, name in enumerate(names.split()) for length in (3, 4, 20)
}
del MONTHS["jui"], MONTHS["-"]

DATE_NAME = re.compile(
    r"\b(ds|dt|date|dates|datetime|datum|data|fecha|time|timestamp|period|okres|month|day|week|дата)\b"
)
YEAR_NAME = re.compile(r"(fiscal )?(year|yr|fy|rok|jahr|annee|ano|anno|год)")
PART_NAMES = {
    "month": re.compile(r"month|mon|mo|miesiac|monat|mois|mes|mese|месяц"),
    "quarter": re.compile(r"quarter|qtr|kwartał|quartal|trimestre|квартал"),
    "week": re.compile(r"(iso )?week|wk|kw|tydzien|woche|semaine|неделя"),
    "day": re.compile(r"day|dzien|tag|jour|dia|день"),
    "hour": re.compile(r"hour|hr|godzina|stunde|heure|час"),
}
ORDER_NAME = re.compile(r"t|n|i|x|#|no|nr|lp|l p|index|idx|obs|step|row|unnamed 0|column \d+")
ID_NAME = re.compile(
    r".*\b(id|sku|code|kod|ean|upc|key|zip|nbr|no|nr)|series|store|shop|item|product|customer|account|dept|department|"
    r"branch|sensor|device|region|site|name|article|location|category"
)


def plain(text: str) -> str:
    """In lower case, with no accents, and with words apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = "".join(
        letter for letter in unicodedata.normalize("NFD", spaced.lower()) if not unicodedata.combining(letter)
    )
    return re.sub(r"[\s_.:-]+", " ", letters).strip()


def is_total(text: str | None) -> bool:
    return text is not None and re.fullmatch(rf"(?:{TOTAL})\W*", text.lower()) is not None


def mentions_total(text: str | None) -> bool:
    return text is not None and re.search(rf"^(?:{TOTAL})\b|\b(?:{TOTAL})\W*$", text.lower()) is not None
