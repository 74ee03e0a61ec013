"""Currencies, by sign or code. Nothing is converted, so all that matters is whether two can be the same."""

import re
from collections.abc import Iterable

from suppliersel.problem.data.names import name_key

_SIGNS = {
    "$": "USD CAD AUD NZD HKD MXN BRL SGD TWD ARS CLP COP",
    **{"US$": "USD", "CA$": "CAD", "C$": "CAD", "AU$": "AUD", "A$": "AUD", "NZ$": "NZD", "HK$": "HKD"},
    **{"MX$": "MXN", "R$": "BRL", "\u20ac": "EUR", "EURO": "EUR", "\u00a3": "GBP", "\u00a5": "JPY CNY RMB"},
    **{"\u20b9": "INR", "RS": "INR PKR LKR", "\u20a9": "KRW", "\u20ba": "TRY", "\u20bd": "RUB", "\u20b1": "PHP"},
    **{"Z\u0141": "PLN", "K\u010c": "CZK", "KR": "SEK NOK DKK ISK", "FR": "CHF"},
}
_CODES = {*" ".join(_SIGNS.values()).split(), "HUF", "RON", "ZAR", "THB", "MYR", "IDR", "VND", "AED", "SAR", "ILS"}
CURRENCY = "|".join(
    [
        r"(?:US|CA|AU|NZ|HK|MX|[ACR])?\$|[\u00a2-\u00a5\u20a0-\u20c0]|z\u0142|K\u010d|kr\.?|Fr\.|Rs\.?",
        *sorted(_CODES),
    ]
)


def can_be_one(signs: Iterable[str]) -> bool:
    """Whether all the signs can mean one currency: `$` and `USD` can; `$` and `EUR` cannot."""
    meanings = [set(_SIGNS.get(sign := name_key(each).upper().rstrip("."), sign).split()) for each in signs]
    return not meanings or bool(set.intersection(*meanings))


def is_currency(text: str) -> bool:
    """Whether a cell holds just a sign or code."""
    from babel.numbers import list_currencies

    is_a_code = re.fullmatch("[A-Z]{3}", text) and text != "ALL" and text in list_currencies()
    return bool(is_a_code or re.fullmatch(CURRENCY, text, re.IGNORECASE))


def currencies_in(text: str) -> list[str]:
    return re.findall(rf"(?<![^\W\d_])(?:{CURRENCY})(?![^\W\d_])", text)
