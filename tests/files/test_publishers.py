"""Imitations of real exports, with made-up numbers."""

import calendar
import datetime
import io
import random
import zipfile

import pytest

from tests.files.books import xlsx

JAN = "2024-01-01"
MONTHS = list(calendar.month_abbr)[1:]
WORLD_BANK = (
    '\ufeff"Data Source","World Development Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
    '"Country Name","Country Code","Indicator Name","2020","2021","2022","2023",\n'
    '"Aruba","ABW","Population, total","","11","12","",\n"Not classified","INX","Population, total","","","","",\n'
    '"Korea, Rep.","KOR","Population, total","20","21","22","",\n'
)
ONS = (
    '"Title","CPI INDEX 00: ALL ITEMS 2015=100","GDP"\n"CDID","D7BT","ABMI"\n"Source dataset ID","MM23","PN2"\n'
    '"PreUnit","","£"\n"Unit","Index","m"\n"Release date","17-01-2024","22-12-2023"\n'
    '"Next release","14 February 2024","15 February 2024"\n"Important notes",,\n'
    + "".join(f'"{year}","5.5","400"\n' for year in range(1950, 2024))
    + "".join(f'"{2022 + at // 4} Q{at % 4 + 1}","7.5","{100 + at}"\n' for at in range(8))
    + "".join(f'"2023 {month.upper()}","{at}.5",""\n' for at, month in enumerate(MONTHS))
)
EXPORTS = {
    "Eurostat, bulk": (
        "freq,unit,sex,geo\\TIME_PERIOD\t2021 \t2022 \t2023 \nA,NR,T,AT\t2000 \t2010 b\t2020 ep\n"
        "A,NR,T,BE\t: c\t5.5 \t6 p\n",
        {"A,NR,T,AT": ("2021-01-01", [2000, 2010, 2020]), "A,NR,T,BE": ("2022-01-01", [5.5, 6])},
    ),
    "Eurostat, years beside months": (
        "geo\\time\t2024M03 \t2024M02 \t2024M01 \t2023 \t2022 \nAT\t3 \t2 \t1 \t9 \t8 \nBE\t: \t: \t: \t7 \t6 \n",
        {"AT": (JAN, [1, 2, 3])} | {"BE": ("2022-01-01", [6, 7])},
    ),
    "Eurostat, SDMX": (
        "LAST UPDATE,freq,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"14/03/24 23:00:00,A,TOTAL,{geo},{2021 + at},{base + at},{'p' * (at == 2)}\n"
            for geo, base in (("AT", 1), ("BE", 4))
            for at in range(3)
        ),
        {"AT": ("2021-01-01", [1, 2, 3]), "BE": ("2021-01-01", [4, 5, 6])},
    ),
    "Eurostat, workbook": (
        xlsx(
            {
                "Sheet 1": [
                    ["Data extracted on 01/05/2024 10:00:00 from [ESTAT]"],
                    ["Last updated: ", "14/03/2024 23:00"],
                    [],
                    ["TIME", "2023-S1", None, "2023-S2", None, "2024-S1", None],
                    ["GEO (Labels)"],
                    ["Belgium", 1.125, None, ":", "c", 3, "p"],
                    [],
                    ["Special value"],
                    [":", "not available"],
                ]
            }
        ),
        {"Belgium": ("2023-01-01", [1.125, None, 3])},
    ),
    "World Bank": (
        WORLD_BANK,
        {
            "Aruba / ABW / Population, total": ("2021-01-01", [11, 12]),
            "Korea, Rep. / KOR / Population, total": ("2020-01-01", [20, 21, 22]),
        },
    ),
    "World Bank, DataBank": (
        "Country Name,2021 [YR2021],2022 [YR2022],2023 [YR2023]\nChad,..,2.5,3\n,,,\n,,,\n"
        "Data from database: World Development Indicators,,,\nLast Updated: 06/28/2024,,,\n",
        {"Chad": ("2022-01-01", [2.5, 3])},
    ),
    "UN, every fifth year": ("Place,1990,1995,2000,2005\nChad,1,2,3,4\n", {"Chad": ("1990-01-01", [1, 2, 3, 4])}),
    "IMF": ("Country,F2021,F2022,F2023\nChad,1,2,3\n", {"Chad": ("2021-01-01", [1, 2, 3])}),
    "FRED": (
        "realtime_start,realtime_end,date,value\n"
        + "".join(f"2024-05-01,2024-05-01,2024-01-0{at},{cell}\n" for at, cell in enumerate([".", 3.95, ".", 4], 1)),
        {"value": ("2024-01-02", [3.95, None, 4])},
    ),
    "Federal Reserve": (
        '"Series Description","Yield, 10-year"\n"Unit:","Percent:_Per_Year"\n"Multiplier:","1"\n"Currency:","NA"\n'
        '"Time Period","RIFLGFCY10"\n2024-01-02,3.95\n2024-01-03,ND\n2024-01-04,3.99\n',
        {"RIFLGFCY10": ("2024-01-02", [3.95, None, 3.99])},
    ),
    "BLS": (
        "series_id\tyear\tperiod\tvalue\tfootnote_codes\n"
        "CU0\t2023\tM11\t1.5\t\nCU0\t2023\tM12\t2.5\t\nCU0\t2023\tM13\t9.9\t\nCU0\t2024\tM01\t3.5\t\n",
        {"CU0": ("2023-11-01", [1.5, 2.5, 3.5])},
    ),
    "ECB, series": (
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT_MULT\n"
        + "".join(f"EXR.M.USD,M,2024-0{at},1.202{at},A,4,US dollar/Euro,0\n" for at in (1, 2, 3)),
        {"EXR.M.USD": (JAN, [1.2021, 1.2022, 1.2023])},
    ),
    "ECB, reference rates": (
        "Date,USD,CYP,\n2024-01-03,1.1919,N/A,\n2024-01-02,1.1956,N/A,\n2024-01-01,1.2005,0.5,\n",
        {"USD": (JAN, [1.2005, 1.1956, 1.1919]), "CYP": (JAN, [0.5])},
    ),
    "rates with no dates": ("rate\n1.1961\n1.1962\n1.1964\n", {"rate": (None, [1.1961, 1.1962, 1.1964])}),
    "ONS": (
        ONS,
        {
            "CPI INDEX 00: ALL ITEMS 2015=100": ("2023-01-01", [at + 0.5 for at in range(12)]),
            "GDP": ("2022-01-01", list(range(100, 108))),
        },
    ),
    "ABS": (
        ",Sales ; NSW,Sales ; VIC,Sales ; QLD\nUnit,$ Millions,$ Millions,$ Millions\n"
        "Series Start,Jan-2024,Jan-2024,Jan-2024\n"
        "Series End,Feb-2024,Feb-2024,Feb-2024\nNo. Obs,2,2,2\nSeries ID,A1,A2,A3\nJan-2024,1,3,5\nFeb-2024,2,4,6\n",
        {"Sales ; NSW": (JAN, [1, 2]), "Sales ; VIC": (JAN, [3, 4]), "Sales ; QLD": (JAN, [5, 6])},
    ),
    "GUS": (
        '"Kod";"Nazwa";"styczeń;ogółem;2024;[zł]";"luty;ogółem;2024;[zł]";"marzec;ogółem;2024;[zł]";\n'
        '0200000;"DOLNOŚLĄSKIE";1,5;2,5;3,5;\n',
        {"0200000 / DOLNOŚLĄSKIE": (JAN, [1.5, 2.5, 3.5])},
    ),
    "two measures by year": (
        "shop,Sales 2021,Sales 2022,Sales 2023,Costs 2021,Costs 2022,Costs 2023\na,4,5,6,1,2,3\n",
        {"a / Sales": ("2021-01-01", [4, 5, 6]), "a / Costs": ("2021-01-01", [1, 2, 3])},
    ),
    "NBP": (
        "data;1USD;nr tabeli;pełny numer tabeli;\n;dolar;;;\n20240102;3,9432;1;001/A/NBP/2024;\n"
        "20240103;3,9909;2;002/A/NBP/2024;\n\nkod ISO;USD;\nnazwa waluty;dolar;\nliczba jednostek;1;\n",
        {"1USD": ("2024-01-02", [3.9432, 3.9909])},
    ),
    "Destatis": (
        "GENESIS-Tabelle: 61111-0002\nVerbraucherpreisindex: Deutschland, Monate;;;\nDeutschland;;;\n"
        ";;Index;Veränderung\n;;2020=100;in (%)\n2023;November;117,3;-0,4\n2023;Dezember;117,4;+0,1\n"
        "2024;Januar;117,6;x\n2024;Februar;118,1;+0,4\n2024;März;...;...\n__________\n"
        "© Statistisches Bundesamt (Destatis), 2024\nStand: 12.03.2024 / 10:11:12\n",
        {"Index": ("2023-11-01", [117.3, 117.4, 117.6, 118.1]), "Veränderung": ("2023-11-01", [-0.4, 0.1, None, 0.4])},
    ),
    "Destatis, years over quarters": (
        "Umsatz;;;;\n;2023;;2024;\n;3. Quartal;4. Quartal;1. Quartal;2. Quartal\nBayern;1;2;3;4\n",
        {"Bayern": ("2023-07-01", [1, 2, 3, 4])},
    ),
    "months down and years across": (
        "Month,2022,2023,2024\n" + "".join(f"{name},{at},{12 + at},{24 + at}\n" for at, name in enumerate(MONTHS)),
        {"values": ("2022-01-01", list(range(36)))},
    ),
    "NASA": (
        "Land-Ocean: Global Means\nYear,Jan,Feb,Mar,J-D,DJF\n2024,.74,-.14,***,***,.5\n",
        {"values": (JAN, [0.74, -0.14])},
    ),
    "ENTSO-E, spring": (
        '"Time (CET/CEST)","Load [MW]"\n'
        + "".join(
            f'"31.03.2024 0{at}:00 - 31.03.2024 0{at + 1}:00","{cell}"\n' for at, cell in enumerate([1, 2, "", 3, "-"])
        ),
        {"Load [MW]": ("2024-03-31T00:00:00+01:00", [1, 2, 3])},
    ),
    "ENTSO-E, autumn": (
        '"MTU (CET/CEST)","Price"\n"27/10/2024 01:00:00 - 27/10/2024 02:00:00 (CEST)","1"\n'
        '"27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET)","2"\n'
        '"27/10/2024 02:00:00 (CET) - 27/10/2024 03:00:00","2"\n"27/10/2024 03:00:00 - 27/10/2024 04:00:00","4"\n',
        {"Price": ("2024-10-27T01:00:00+02:00", [1, 2, 2, 4])},
    ),
    "SMARD": (
        "Datum;Anfang;Ende;Last [MWh]\n01.01.2024;00:00;00:15;10.250,5\n01.01.2024;00:15;00:30;9.950\n",
        {"Last [MWh]": (f"{JAN}T00:00:00", [10250.5, 9950])},
    ),
    "Google Analytics, two tables": (
        "# ------\n# Reports snapshot\n# Start date: 20240101\n# End date: 20240103\n# ------\n\n"
        "Date,Users\n20240102,6\n20240101,5\n20240103,7\n\n# All Users\nChannel,Sessions\nDirect,40\nEmail,2\n",
        {"Users": (JAN, [5, 6, 7])},
    ),
    "Google Analytics, hours": (
        "Date + hour (YYYYMMDDHH),Users\n2024010123,5\n2024010200,6\n",
        {"Users": (f"{JAN}T23:00:00", [5, 6])},
    ),
    "Google Analytics, durations": (
        'Day Index,Users,Avg. Session Duration\n1/13/24,"1,234",00:03:00\n1/14/24,987,00:06:00\n,"2,221",00:04:30\n',
        {"Users": ("2024-01-13", [1234, 987]), "Avg. Session Duration": ("2024-01-13", [0.05, 0.1])},
    ),
    "Google Trends": (
        "Category: All categories\n\nWeek,tea: (Poland)\n2024-01-07 - 2024-01-13,5\n2024-01-14 - 2024-01-20,6\n",
        {"tea: (Poland)": ("2024-01-07", [5, 6])},
    ),
    "yfinance": (
        "Price,Close,Close\nTicker,AAA,BBB\nDate,,\n2024-01-01,1.5,3.5\n2024-01-02,2.5,4.5\n",
        {"Close / AAA": (JAN, [1.5, 2.5]), "Close / BBB": (JAN, [3.5, 4.5])},
    ),
    "Investing.com": (
        '"Date","Price","Vol."\n"01/14/2024","1,219.0","1.02M"\n"01/13/2024","1,218.0","59.25K"\n',
        {"Price": ("2024-01-13", [1218, 1219]), "Vol.": ("2024-01-13", [59_250, 1_020_000])},
    ),
    "regions over measures": (
        ",North,,South,\nmonth,units,sales,units,sales\n2024-01,1,2,3,4\n2024-02,1,2,3,4\n",
        {"North / units": (JAN, [1, 1]), "North / sales": (JAN, [2, 2]),
         "South / units": (JAN, [3, 3]), "South / sales": (JAN, [4, 4])},
    ),
    "year and month, short": ("m,v\n23-Dec,1\n24-Jan,2\n24-Feb,3\n", {"v": ("2023-12-01", [1, 2, 3])}),
    "days with no year": ("d,v\n24-Jan,1\n25-Jan,2\n26-Jan,3\n", {"v": (None, [1, 2, 3])}),
    "days with no year, month first": ("d,v\nJan-30,1\nJan-31,2\nFeb-01,3\nFeb-02,4\n", {"v": (None, [1, 2, 3, 4])}),
    "the year first, short": (
        "d,v\n" + "".join(f"{datetime.date(2024, 1, 20) + datetime.timedelta(at):%y-%m-%d},{at}\n" for at in range(20)),
        {"v": ("2024-01-20", list(range(20)))},
    ),
    "short years before 1950": ("m,v\nNov-49,1\nDec-49,2\nJan-50,3\n", {"v": ("1949-11-01", [1, 2, 3])}),
    "numbers as keys": (
        "a,b,month,q\n" + "".join(f"1,{b},2024-0{at},{b * at}\n" for at in (1, 2, 3) for b in (1, 2)),
        {"1 / 1": (JAN, [1, 2, 3]), "1 / 2": (JAN, [2, 4, 6])},
    ),
    "Google Trends, small shares": ("Month,tea\n2024-01,<1\n2024-02,5\n", {"tea": (JAN, [0.5, 5])}),
    "PSE": ("Data;Godz.;MW\n20240101;23;1,5\n20240101;24;2\n20240102;1;3\n", {"MW": (f"{JAN}T23:00:00", [1.5, 2, 3])}),
    "hours from and to": (
        "d,Time,v\n2024-01-01,00:00-01:00,1\n2024-01-01,01:00-02:00,2\n",
        {"v": (f"{JAN}T00:00:00", [1, 2])},
    ),
    "fiscal years": ("Year,v\n2010-11,1\n2011-12,2\n2012-13,3\n", {"v": ("2010-01-01", [1, 2, 3])}),
    "a provisional year": ("Year,v\n2021,1\n2022,2\n2023*,3\n", {"v": ("2021-01-01", [1, 2, 3])}),
    "a provisional year, across": ("k,2021,2022,2023 (p)\na,1,2,3\n", {"a": ("2021-01-01", [1, 2, 3])}),
    "amounts that look like years": (
        "d,a,b,c\n2024-01,2001,2002,2003\n2024-02,4,5,6\n",
        {"a": (JAN, [2001, 4]), "b": (JAN, [2002, 5]), "c": (JAN, [2003, 6])},
    ),
    "dates around 1900": (
        xlsx({"a": [["d", "v"], *([datetime.date(1901 + at, 1, 1), at] for at in range(3))]}),
        {"v": ("1901-01-01", [0, 1, 2])},
    ),
    "names after the periods": ("2024 03,2024 02,2024 01,k\n3,2,1,a\n", {"a": (JAN, [1, 2, 3])}),
    "stacked tables": (
        "Tea\nmonth,q\n2024-01,1\n2024-02,2\n\nJam\nmonth,q\n2024-01,3\n2024-02,4\n",
        {"Tea": (JAN, [1, 2]), "Jam": (JAN, [3, 4])},
    ),
    "a list with commas": ("37, 41, 40, 45\n", {"column 1": (None, [37, 41, 40, 45])}),
    "a list with spaces": ("37 41 40.5 45", {"column 1": (None, [37, 41, 40.5, 45])}),
    "a list with a name": ("sales;1,5;2,5;4", {"sales": (None, [1.5, 2.5, 4])}),
}  # fmt: skip


@pytest.mark.parametrize("name", EXPORTS)
def test_export(series, name):
    data, expected = EXPORTS[name]
    assert series(data) == expected


def test_an_archive_with_metadata(series):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("Metadata_Country_API_SP.POP.csv", "Country Code,Region\n")
        archive.writestr("API_SP.POP.csv", WORLD_BANK)
    assert series(out.getvalue()) == EXPORTS["World Bank"][1]


def test_trading_days_with_one_saturday(read):
    days = [datetime.date(2024, 1, 8) + datetime.timedelta(at) for at in range(47)]
    text = "Date,Close\n" + "".join(f"{day},1\n" for day in days if day.weekday() < 5 or day == days[12])
    found, kept = read(text)["series"][0], read(text, frequency="day")["series"][0]
    assert (found["frequency"], found["values"], kept["values"].count(1)) == ("working_day", [1] * 35, 36)


def test_order_lines_add_up_to_one_series(series):
    pick, sums = random.Random(1), [0] * 12
    text = "Row ID,Order ID,Order Date,Ship Date,Ship Mode,Customer ID,City,Postal Code,Product ID,Sales\n"
    for row in range(600):
        day, amount = datetime.date(2023, 1, 1) + datetime.timedelta(row // 2 * 365 // 300), pick.randrange(100)
        shipped = day + datetime.timedelta(pick.randrange(7))
        text += f"{row + 1},CA-{row // 2},{day:%m/%d/%Y},{shipped:%m/%d/%Y},{pick.choice('AB')},C-{pick.randrange(40)},"
        text += f"Town {pick.choice('ABCDEFG')},{pick.randrange(10000, 10030)},P-{pick.randrange(80)},{amount}\n"
        sums[day.month - 1] += amount
    assert series(text, frequency="month", aggregate="sum") == {"Sales": ("2023-01-01", sums)}


@pytest.mark.parametrize(
    "text",
    [
        "Konto;DE12 3456\nZeitraum;01.01.2024 - 29.02.2024\nKontostand;1.000,00 EUR\n\n"
        "Buchungstag;Wertstellung;Verwendungszweck;Betrag;Saldo\n20.02.2024;21.02.2024;Miete;-500,00;1.000,00\n"
        "03.02.2024;05.02.2024;Lohn;1.200,50;1.500,00\n20.01.2024;01.02.2024;Miete;-500,00;299,50\n"
        "20.01.2024;22.01.2024;Lohn;1.100,00;799,50\n",
        'Date,Description,Betrag,Balance\n20 Jan 2024,Pay,"1,100.00 CR",9\n20 Jan 2024,Rent,500.00 DR,9\n'
        '03 Feb 2024,Pay,"1,200.50 CR",9\n20 Feb 2024,Rent,500.00 DR,9\n',
    ],
)
def test_bank_statements(series, text):
    assert series(text, frequency="month", aggregate="sum") == {"Betrag": (JAN, [600, 700.5])}
