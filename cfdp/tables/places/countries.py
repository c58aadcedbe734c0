"""The countries of Europe's roads, as an address names them."""

from cfdp.tables.cells.names import unaccented

# Each begins with its code in ISO 3166. Then come the sign on its cars, and its names.
_COUNTRIES = (
    "AT,a,aut,austria,osterreich,oesterreich;BE,b,bel,belgium,belgien;BG,bgr,bulgaria,bulgarien;"
    "CH,che,switzerland,schweiz;CZ,cze,czechia,czech republic,tschechien;"
    "DE,d,deu,ger,germany,deutschland;DK,dnk,denmark,danemark,daenemark;EE,est,estonia,estland;"
    "ES,e,esp,spain,spanien;FI,fin,finland,finnland;FR,f,fra,france,frankreich;"
    "GB,uk,gbr,united kingdom,great britain,grossbritannien;GR,grc,greece,griechenland;"
    "HR,hrv,croatia,kroatien;HU,h,hun,hungary,ungarn;IE,irl,ireland,irland;IT,i,ita,italy,italien;"
    "LI,fl,lie,liechtenstein;LT,ltu,lithuania,litauen;LU,l,lux,luxembourg,luxemburg;"
    "LV,lva,latvia,lettland;NL,nld,netherlands,the netherlands,niederlande,holland;"
    "NO,n,nor,norway,norwegen;PL,pol,poland,polen;PT,p,prt,portugal;RO,rou,romania,rumanien;"
    "RS,srb,serbia,serbien;SE,s,swe,sweden,schweden;SI,slo,svn,slovenia,slowenien;"
    "SK,svk,slovakia,slowakei;TR,tur,turkey,turkiye,turkei;UA,ukr,ukraine"
)
_CODES = {name.lower(): row[:2] for row in _COUNTRIES.split(";") for name in row.split(",")}


def country_code(text: str) -> str | None:
    """Any other two letters are taken for a code as they stand."""
    name = unaccented(text).strip(".")
    return _CODES.get(name) or (name.upper() if len(name) == 2 and name.isalpha() else None)


def is_country(text: str) -> bool:
    return unaccented(text).strip(".") in _CODES
