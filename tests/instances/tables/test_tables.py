import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

from suppliersel import InputError, Instance, load, save
from suppliersel.instances import limits
from suppliersel.instances.tables.naming.periods import in_time_order

CLEAN = {
    "name": "case",
    "items": ["Bolt", "Nut"],
    "suppliers": ["M\u00fcller", "Acme"],
    "periods": ["2024-01-01", "2024-02-01"],
    "demand": [[1200, 10], [20, 30]],
    "price": [[1250.5, None], [2, 3]],
    "defect_rate": [[0.03, 0], [0.015, 0]],
    "order_cost": [1000, 50],
    "holding_cost": [1, 2],
}
PRICE = "item,M\u00fcller,Acme\nBolt,1250.5,\nNut,2,3\n"


@pytest.fixture(autouse=True)
def case(in_scratch_folder):
    save(Instance.from_dict(CLEAN), "case")
    save(Instance.from_dict(CLEAN), "case.xlsx")


def with_table(table, content):
    Path(f"case/{table}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load("case")


@pytest.mark.filterwarnings("ignore:.*(code page|taken in the order|is ignored)")
@pytest.mark.parametrize(
    ("table", "content"),
    [
        *(
            ("price", PRICE.encode(e))
            for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman")
        ),
        ("price", PRICE.replace("\n", "\r")),
        ("price", PRICE.replace(",", "\t")),
        ("price", "sep=|\n" + PRICE.replace(",", "|")),
        ("price", "item;M\u00fcller;Acme\nBolt;1.250,50 \u20ac;\nNut;2;3,000\n"),
        ("price", 'item,M\u00fcller,Acme\nBolt,"$1,250.50",\nNut,$2.00,USD 3\n'),
        ("price", "item;M\u00fcller;Acme\nBolt;1\u202f250,5;\nNut;2e0;+3\n"),
        ("price", "Prices, net\n,,\n ITEM , acme , MU\u0308LLER\n\n nut ,3,2\nbolt, ,1'250.5\n,,\n"),
        ("price", ",,M\u00fcller,Acme\n,Bolt,1250.5,\n,Nut,2,3\n"),
        ("price", "Acme,item,M\u00fcller\n,Bolt,1250.5\n3,Nut,2\n"),
        ("price", "Items,Supplier,\n,M\u00fcller,Acme\nBolt,1250.5,\nNut,2,3\n"),
        ("price", "supplier,Bolt,Nut\nM\u00fcller,1250.5,2\nAcme,,3\n"),
        ("price", "price,supplier,item\n1250.5,M\u00fcller,Bolt\n2,M\u00fcller,Nut\n3,Acme,Nut\n"),
        ("price", "item,M\u00fcller,Remarks,Acme\nBolt,\uff11250\uff0e5,ask by 3 May,\nNut,2,,3\n"),
        ("suppliers", "supplier,Country,order_cost\nM\u00fcller,Austria,1000\nAcme,Peru,50\n"),
        *(
            ("suppliers", f"supplier,period,order_cost\nM\u00fcller,,1000\nAcme,{january},50\nAcme,{february},50\n")
            for january, february in (("1/1/2024", "2/1/2024"), ("1 Jan 2024", "01/02/2024"), ("45292", "45323"))
        ),
        ("defect_rate", "item;M\u00fcller;Acme\nBolt;3%;\nNut;1,500 %;0\n"),
        ("demand", "item,2024-02-01,2024-01-01\nBolt,10,1200\nNut,30,20\n"),
        (
            "demand",
            "item,period,demand\nBolt,2024-01-01,1200\nBolt,2024-02-01,10\nNut,01.02.2024,30\nNut,2024/1/1,20\n",
        ),
        ("suppliers", 'Supplier,Order Cost ($)\nM\u00fcller,"1,000"\nAcme,50\n'),
        ("settings", "name,rules\ncase,Printed\n"),
        ("settings", "Storage limit,\nName,case\n"),
    ],
)
def test_files_as_people_save_them(table, content):
    assert with_table(table, content).to_dict() == Instance.from_dict(CLEAN).to_dict()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("\u0411\u043e\u043b\u0442", "cp1251"), ("Caf\u00e9 S\u00f6hne", "cp1252"), ("\u0141\u00f3d\u017a", "cp1250")],
)
def test_a_code_page_is_inferred_and_named(name, encoding):
    with pytest.warns(UserWarning, match=encoding):
        assert with_table("settings", f"setting,value\nname,{name}\n".encode(encoding)).name == name


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("suppliers", "supplier;order_cost\nM\u00fcller;1,000\nAcme;50\n", "row 2, column B.*'1,000' is ambiguous"),
        ("suppliers", "supplier;order_cost\nM\u00fcller;1.000\nAcme;50\n", "'1.000' is ambiguous"),
        ("suppliers", "supplier,order_cost\nM\u00fcller,1,000\nAcme,50\n", "row 2, column C.*needs quotes"),
        ("suppliers", "supplier,order_cost\nM\u00fcller,$1\nAcme,5 \u20ac\n", "one currency"),
        ("suppliers", "supplier,order_cost\nM\u00fcller,1\nAcme,5\nacme ,6\n", "row 4.*duplicate.*row 3"),
        ("suppliers", "supplier,cost\nM\u00fcller,1\nAcme,5\n", "order_cost is missing"),
        ("defect_rate", "item,M\u00fcller,Acme\nBolt,3,\nNut,0,0\n", "row 2, column B.*Write 3% as 0.03"),
        ("defect_rate", "item,M\u00fcller,Acme\nBolt,,\nNut,0,0\n", "row 2, column B.*empty"),
        ("price", PRICE.replace("2,3", "(2),3"), "row 3, column B.*negative"),
        ("price", PRICE.replace("2,3", "NaN,1e999"), r"(?s)'NaN' is not a number.*inf is not a finite"),
        ("price", PRICE.replace("2,3", "2%,3"), "percentage"),
        ("price", PRICE.replace("Acme", "Acne"), "row 1, column C: unknown supplier 'Acne'. Did you mean 'Acme'"),
        ("price", PRICE.replace("Acme", "m\u00fcller"), "duplicate column"),
        ("price", PRICE.replace("Nut,2,3\n", ""), "item 'Nut' has no row"),
        ("price", PRICE.removesuffix(",3\n"), "row 3.*ends early"),
        ("price", "", "the table is empty"),
        ("capacity", "", "the table is empty"),
        ("demand", "item,1,2,Total\nBolt,1,2,7\nNut,1,1,2\n", "column D: 'Total' is no period"),
        ("demand", "item\t1\t2\nBolt\t1.234\t2\nNut\t1\t1\n", "'1.234' is ambiguous"),
        ("price", "item,supplier,price\nBolt,Acme,1\nNut,Acme,1\n", "supplier 'M.ller' has no row"),
        ("settings", "setting,value\nname,M\u00fcller\nsource,\u00e9".encode() + b"\xe9", "line 3.*encoding is broken"),
        (
            "capacity",
            "item,supplier,capacity\nBolt,M\u00fcller,5\nNut,Acme,5\n",
            "no capacity for item 'Nut', supplier 'M",
        ),
        ("settings", "setting,value\nstorage_limt,5\n", "row 2: unknown setting.*storage_limit"),
        ("settings", "setting,value\nformat,4\n", "Upgrade"),
    ],
)
def test_a_fault_is_refused_by_file_row_and_column(table, content, message):
    with pytest.raises(InputError, match=message) as caught:
        with_table(table, content)
    assert table in str(caught.value) or "currency" in message


def test_the_problems_of_all_tables_come_at_once():
    Path("case/capacity.csv").rename("case/capacty.csv")
    Path("case/price.csv").write_text(PRICE.replace("2,3", "-2,x"))
    with pytest.raises(InputError) as caught:
        with_table("items", "item,holding_cost,spase\nBolt,1,1\nNut,,1\n")
    assert len(caught.value.problems) == 5


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("P10 P2 P1", "P1 P2 P10"),
        ("Mar Jan Feb", "Jan Feb Mar"),
        ("Nov Dec Jan", None),
        ("51 52 1", None),
        ("Q3 Q4 Q1 Q2", None),
        ("Jan-22 Jan-29 Feb-05", None),
        ("b a", None),
    ],
)
def test_periods_are_put_in_time_order_where_their_names_give_one(given, expected):
    assert in_time_order(given.split()) == (expected or given).split()


def edited(change):
    book = openpyxl.load_workbook("case.xlsx")
    change(book)
    book.save("case.xlsx")


def test_a_workbook_with_a_title_dates_text_and_a_saved_formula():
    def change(book):
        book["demand"]["B1"], book["demand"]["C1"] = datetime.datetime(2024, 1, 1), datetime.date(2024, 2, 1)
        book["demand"]["B2"], book["price"]["B2"], book["price"]["C3"] = "1200", " $1,250.50", "=1+2"
        book["demand"].insert_rows(1, 2)
        book["demand"]["A1"] = "Demand by month"
        book["defect_rate"].title = "Defect Rate"

    edited(change)
    with pytest.raises(InputError, match=r"sheet price, row 3, column C.*no saved value"):
        load("case.xlsx")
    with zipfile.ZipFile("case.xlsx") as unsaved, zipfile.ZipFile("saved.xlsx", "w") as saved:
        for name in unsaved.namelist():
            xml = unsaved.read(name)
            saved.writestr(name, xml.replace(b"</f><v />", b"</f><v>3</v>").replace(b"</f><v/>", b"</f><v>3</v>"))
    assert load("saved.xlsx") == Instance.from_dict(CLEAN)


def test_a_date_or_a_truth_value_is_no_number():
    def change(book):
        book["price"]["B3"], book["price"]["C3"] = datetime.date(2024, 3, 2), True

    edited(change)
    with pytest.raises(InputError, match=r"(?s)is a date.*is a truth value"):
        load("case.xlsx")


def test_the_limits_refuse_at_once(monkeypatch):
    for name in ("deep.json", "deep.toml"):
        Path(name).write_text("x = " + "[" * 100_000)
        with pytest.raises(InputError, match="nested more than 20"):
            load(name)
    with zipfile.ZipFile("case.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="unpacks to 30 MB"):
        load("case.xlsx")
    Path("case/suppliers.csv").write_text("supplier,order_cost\n" + "".join(f"s{n},1\n" for n in range(3000)))
    with pytest.raises(InputError, match="above the limit of 10,000,000"):
        with_table("items", "item,holding_cost\n" + "".join(f"i{n},1\n" for n in range(3000)))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="above the limit"):
        load("deep.json")


@pytest.mark.parametrize("name", ["junk.xlsx", "junk.json", "junk.toml", "junk.xls", "junk.csv"])
def test_a_file_of_another_kind_is_refused_by_name(name):
    Path(name).write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match=name):
        load(name)
