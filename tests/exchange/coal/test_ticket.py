"""The portal takes only an order whose total the person has seen, and asks again about a far price."""

import pytest

from exchange.coal.models import BookOrder
from tests.support import browser_of


@pytest.fixture
def hour(funded, clock):
    (made := funded.session()).look()
    clock(made.at(60).at)
    return made


@pytest.fixture
def send(hour, broker):
    buyer = browser_of(broker("M2"))

    def post(price, lots="2", key="K", scripted=True, **more):
        typed = {"key": key, "price": price, "lots": lots} | ({} if "confirmed" in more else {"side": "buy"}) | more
        headers = {"HX-Request": "true"} if scripted else {}
        return buyer.post(f"/portal/coal/{hour.number}/order/", typed, headers=headers, follow=True)

    return post


def placed():
    return list(BookOrder.objects.filter(side="buy").values_list("price", "lots"))


def test_an_order_is_taken_only_with_the_total_that_its_price_comes_to(send):
    for seen in ("", "124200.00"):  # 900 × 138 t
        assert "Buy 138 t at 9,000.00, for 1,242,000.00 KZT in all?" in send("9000", total=seen).text
    assert placed() == []
    assert "is taken" in send("9 000,00", total="1242000.00").text  # Just 10% below the base.
    assert placed() == [(9_000, 2)]


def test_a_price_far_from_the_base_or_the_last_deal_is_asked_about_again(send, hour):
    assert "more than 10 percent from the base price, 10,000.00" in send("8999.99", total="1241998.62").text
    hour.deal("7000", buyer="M3")
    reply = send("7700.01", total="1062601.38")
    assert "more than 10 percent from the last deal&#x27;s, 7,000.00" in reply.text
    answer = reply.context["question"].answer
    for price, lots in (("7701", "2"), ("7700.01", "20")):
        assert "KZT in all?" in send(price, lots, confirmed=answer).text
    assert len(placed()) == 1
    for _ in range(2):
        assert "is taken" in send("7700.01", confirmed=answer).text
    assert "is taken" in send("7700.01", total="1062601.38").text  # Sent again for want of an answer.
    assert len(placed()) == 2


def test_without_scripts_the_page_keeps_what_was_typed_shows_the_total_and_takes_and_cancels_the_order(send, hour):
    mistaken, asked = send("9 5OO", scripted=False), send("9 500", scripted=False)
    assert all(part in mistaken.text for part in ('id="book"', 'value="9 5OO"', "is not a number"))
    assert all(part in asked.text for part in ('id="book"', 'value="9 500"', "for 1,311,000.00 KZT in all?"))
    done = send("9 500", scripted=False, confirmed=asked.context["question"].answer)
    assert (done.redirect_chain, "is taken" in done.text) == ([(f"/portal/coal/{hour.number}/", 302)], True)
    cancelled = done.client.post(f"/portal/coal/orders/{BookOrder.objects.get().pk}/cancel/", {"page": ""}, follow=True)
    assert all(part in cancelled.text for part in ('id="book"', "is cancelled"))
