from tests.docs.methods_table import PAGE, current_page


def test_the_table_of_methods_is_that_of_the_registry():
    assert PAGE.read_text("utf-8") == current_page(), "Run python -m tests.docs.methods_table"
