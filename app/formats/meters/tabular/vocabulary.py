"""The words of meter files' headings, in lower case and without accents.

A word that ends in * is a stem, and matches anywhere in a compound word. An underscore joins the
words of a phrase. The languages are English, German, Dutch, French, Italian, Spanish, Portuguese,
Danish, Norwegian, Swedish, Finnish, Polish and Czech.
"""

import re


def _any_of(terms: str) -> re.Pattern[str]:
    forms = (
        rf"\w*{term[:-1]}\w*" if term.endswith("*") else term.replace("_", " ")
        for term in sorted(terms.split(), key=len, reverse=True)
    )
    return re.compile(rf"\b(?:{'|'.join(forms)})\b")


# What crosses the meter.
IMPORT = _any_of("""
    import* from_grid from_the_grid grid_consumption grid_usage offtake purchased bought delivered
    forward drawn withdrawn withdrawal bezug* bezogen* entnahme* afname afgenomen levering
    soutir* prelev* prelie* acquistata ae entrante uttag uttak osto pobor pobran* odber*
""")
EXPORT = _any_of("""
    export* eksport* to_grid to_the_grid feed_in feedin fed_in inject* injec* inyec* sold received
    returned reverse surplus einspeis* eingespeist* rucklieferung* rueckspeis* ruckspeis*
    uberschuss* terug* invoeding immess* immission* ceduta vertid* excedente* as_kwh saliente
    inmatning innmating myynti oddan* dodavka
""")

# What a house uses or makes. A grid company means the same as above; an inverter does not.
USE = _any_of("""
    consum* cons conso consomm* usage use used load demand verbrauch* verbruik* verbr forbrug*
    forbruk* kulutus zuzycie spotreba
""")
GENERATION = _any_of("""
    generat* generac* produc* produk* produz* prod pv solar yield erzeug* opwek* tuotanto vyroba
""")
NET = _any_of("net netto saldo balance bilan signed minus")

# Numbers that are not active energy at the meter.
_OTHER_SUPPLIES = "gas natural_gas gaz erdgas water wasser eau acqua agua heat warmte"
OTHER_SUPPLY = _any_of(_OTHER_SUPPLIES)
OTHER = _any_of(f"""
    {_OTHER_SUPPLIES} therm therms ccf m3 litre liter
    reactive reactiva reativa reattiva reactief blind* reaktiv* bierna inductiv* indutiva
    capacitiv* induttiva apparent* var varh kvar kvarh mvarh va vah kva kvah q1 k1
    voltage volt spannung tension amp amps ampere hz frequency factor pf
    price* cost* charge charges amount_due preis* kosten* prijs prix cout prezzo precio preco pris
    hinta cena tax eur usd gbp chf aud sek nok dkk pence cent cents co2 carbon emissions ratio
    temperatur* temperatuur* lampotila max maximum maximale min minimum
    battery batterie speicher* charged discharged soc diverter forecast prognose
    self eigen* autocons* restnetz* gemeinschaft*
""")
# A price, unless the heading has a unit or says which register it is.
RATE = _any_of("""
    rate rates tariff tariffs tarif tarifs tarife tarief tarieven tariffa tarifa taryfa fee fees
    bezugstarif einspeisetarif leveringstarief teruglevertarief vergutung* vergoeding*
""")
TOTAL_READING = _any_of("""
    stand meterstand* zahlerstand* zaehlerstand* standnormaal standdal index cumul* kumul*
    meter_reading register_read register_reading counter odometer lettura matarstallning malerstand
""")
SUM = _any_of("total totals totaal totale totalt sum summe gesamt suma somme")

# Registers of one meter that add up: tariffs and phases.
PART = _any_of(r"""
    [tlfp][1-6] ht nt hp hc low high normal day night peak off_peak offpeak shoulder controlled
    laag hoog normaal dal piek dag nacht laagtarief hoogtarief tag hochtarif niedertarif jour nuit
    pleines creuses punta llano valle vazio ponta cheias phase_[abc123] tarif{1,2}_[1-6]
    tarief_[1-6] rate_[1-6]
""")
FILLER = _any_of("""
    energy energie energia energi electricity electric elektriciteit electricite strom stroom el
    active activa ativa attiva actief wirk* power leistung puissance potencia potenza vermogen
    value values wert messwert waarde valeur valore valor volume quantity amount menge mengde maara
    maengde kvantum read reading interval mean average avg moyenne registado grid netz in of de
    lieferung tariff tarif tarief [km]?wh? h
""")

TIME = _any_of("""
    time* date* datum* day hour hours period* interval* slot stamp ts utc epoch zeit* tag stunde
    tijd* uur horodat* heure jour data ora orario giorno fecha hora dia tid tidpunkt tidspunkt dato
    timme aika* czas godzina cas
""")
HOUR = _any_of("hour hr he stunde uur heure ora hora timme tunti godzina hodina")
NUMBERED = _any_of("period* interval* slot quarter qh time tijd zeit kwartier viertelstunde")
BOOKKEEPING = _any_of("created updated modified exported received loaded")
START = _any_of("""
    start* begin* from von ab van vanaf debut du inizio dal dalle inicio desde fra fran alku* od
""")
END = _any_of("""
    end ends ending ended endtime enddate until till to ende endzeit* enddatum bis tot eind* fin au
    fine alle fim ate hasta til slut* loppu* do
""")
ZONE = _any_of("timezone time_zone tz offset zeitzone tijdzone fuseau")

# From the surest name for a member to the least sure.
METER_NAMES = (
    _any_of("prosumer member participant mitglied teilnehmer"),
    _any_of("""
        ean* mprn mpan nmi icp esiid cups pod prm pdl cpe gsrn ppe malo melo marktlokation*
        messlokation* zahlpunkt* zaehlpunkt* metering_point meteringpoint* usage_point
        connection_point malepunkt* maalepunkt* mittauspiste* kayttopaik* anlaggning* aansluiting
    """),
    _any_of("""
        meter meterid meternummer meternumber zahler zaehler zahlernummer zaehlernummer compteur
        contatore contador matricola licznik serial device
    """),
    _any_of("id site household home house customer account"),
)
NUMBER = _any_of("id no nr num number nummer numero code name identifiant serial point")
LABEL = _any_of("""
    register* channel kanal canal type typ tipo art direction richtung* richting sens flow obis*
    suffix unit units uom einheit eenheid unite unita unidad unidade enhet enhed yksikko* jednostka
    commodity grandeur rodzaj tariff tarif tarief
""")
REMARK = _any_of("""
    status* statut state estado stato quality qualit* kwaliteit laatu flag valid* estimated geschat
    missing note notes remark* comment* description bemerkung* omschrijving events metodo
""")
DURATION = _any_of("interval* duration length resolution resoluutio pas dauer duur minutes")
