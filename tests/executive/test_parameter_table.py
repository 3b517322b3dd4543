from fsw.parameters import parameters
from tools.generate_packet_docs import PAGE, refreshed


def test_the_page_is_current():
    page = PAGE.read_text("utf-8")
    assert page == refreshed(page), "run python -m tools.generate_packet_docs"
    assert refreshed(page.replace("| `retry_s` |", "| `stale` |")) == page


def test_every_choice_has_one_word():
    for row in parameters().values():
        assert not row.choices or len(set(row.choices)) == row.most + 1, row.name
