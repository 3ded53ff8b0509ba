from tools.conformance import PAGE, current_page


def test_the_conformance_page_has_the_tables_of_the_code():
    assert PAGE.read_text(encoding="utf-8") == current_page(), "run: python tools/conformance.py"
