"""Signing in the page, on a real `troy serve`. OpenSSL makes the key files and checks the signatures."""

import base64
import hashlib
import io
import re
import select
import socket
import socketserver
import zipfile
from contextlib import closing, suppress
from threading import Thread
from urllib.parse import urlsplit

import pytest
from asn1crypto import core, pkcs12
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from playwright.sync_api import expect

from config.demo.authority import issue
from tests.accessibility import serious_faults
from tests.browser import press
from tests.commodities import PARTIES, holder, openssl, words_of, write_keys

pytestmark = pytest.mark.slow

PASSWORD = "Пароль-ёж-№1"
COLUMNS = "deal_id,date,market,segment,group,seller,buyer,price,quantity,currency"
DEAL = "2025-04-30,coal,exchange,COAL-D,M1,M2,7000,100,KZT"
CURVES = (ec.SECP256R1(), ec.SECP384R1(), ec.SECP521R1())
WINDOWS = "-legacy -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-RC2-40 -macalg sha1 -keysig -CSP Provider"


@pytest.fixture(scope="module")
def prepared(trading, new_database, tmp_path_factory):
    """D1 waits for the seller to form it, and D2 for the seller's signature. The buyer has an RSA key too."""
    template, folder = new_database(like=trading[0]), tmp_path_factory.mktemp("prepared")
    with_rsa = issue("Director of the buyer", holder("root"), key=rsa.generate_private_key(65_537, 2_048))
    (folder / "rsa.pem").write_bytes(with_rsa.pem)
    (folder / "deals.csv").write_text("\n".join([COLUMNS, f"D1,{DEAL}", f"D2,{DEAL}"]))
    template.each(
        [
            f"import deals {folder}/deals.csv",
            f"certificate signer {folder}/rsa.pem --member M2",
            f"contract form D2 --output {folder}/contract.pdf",
        ]
    )
    return template, with_rsa, (folder / "contract.pdf").read_bytes()


@pytest.fixture
def troy(prepared, new_database, tmp_path):
    write_keys(tmp_path)
    return new_database(like=prepared[0])


def exported(folder, whose, options="", password=PASSWORD):
    (folder / "own.pem").write_bytes(whose.pem)
    (folder / "own.key").write_bytes(whose.key_pem)
    return openssl(f"pkcs12 -export -inkey own.key -in own.pem -passout pass:{password} {options}", folder)


def open_contract(page, section):
    page.get_by_role("link", name=section).first.click()
    page.get_by_role("link", name="D1", exact=True).first.click()
    expect(page.locator("#standing")).to_be_visible()


def offer(page, content, password=PASSWORD, name="key.p12"):
    expect(page.locator("#sign-here")).to_be_enabled()
    page.locator("#key-file").set_input_files({"name": name, "mimeType": "application/x-pkcs12", "buffer": content})
    page.locator("#key-password").fill(password)
    page.locator("#sign-here").click()


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value.path().read_bytes()


def test_in_a_browser_a_deal_is_objected_to_signed_with_key_files_and_registered(
    trading, prepared, troy, windows, tmp_path
):
    with_rsa = prepared[1]
    holders = dict(zip(PARTIES, (holder("seller"), with_rsa, holder("exchange")), strict=True))
    keys = {
        "seller": exported(tmp_path, holders["seller"], "-certfile root.pem"),
        "buyer": exported(tmp_path, with_rsa, f"{WINDOWS} -certfile root.pem"),
        "exchange": holders["exchange"].as_pkcs12(PASSWORD, [holder("root")]),  # As the demo's are made.
    }
    window = windows(troy, trading[1], "--only", "web")
    pages = dict(zip(PARTIES, (window("seller", "ru"), window("broker", "en"), window("registrar", "en")), strict=True))
    seller, buyer, registrar = pages.values()
    blocked = []
    for page, section in zip(pages.values(), ("Договоры", "Contracts", "Queues"), strict=True):
        page.on("console", lambda said: "Content Security Policy" in said.text and blocked.append(said.text))
        open_contract(page, section)
    buyer.set_viewport_size({"width": 375, "height": 740})

    def sign(party):
        page = pages[party]
        if party != "seller":
            page.reload()
        expect(page.locator("#sign-here")).to_be_enabled()
        expect(page.locator(".sheets")).to_contain_text("7 000,00 KZT")
        named = page.locator("#document code").inner_text()
        offer(page, keys[party])
        expect(page.locator("#signing")).to_have_count(0)
        return named

    seller.get_by_label("Дополнительные условия").fill("Цена — 14 000 KZT за тонну")
    press(seller, "Сформировать")
    expect(seller.locator("#signing")).to_be_visible()
    sign("seller")
    buyer.reload()
    expect(buyer.locator("#further")).to_contain_text("14 000 KZT")
    expect(buyer.locator("#sign-here")).to_be_enabled()
    assert buyer.evaluate("document.documentElement.scrollWidth") <= 375
    assert serious_faults(buyer) == []
    buyer.get_by_label("Reason").fill("The price is doubled")
    press(buyer, "Object")
    expect(buyer.locator("#standing")).to_contain_text("The exchange must decide")
    registrar.reload()
    registrar.locator("#uphold").get_by_label("Reason").fill("The deal's price is 7,000")
    press(registrar, "Uphold the objection")
    expect(registrar.locator("#standing")).to_contain_text("The seller must form and sign")
    seller.reload()
    seller.get_by_label("Дополнительные условия").fill("")
    press(seller, "Сформировать")
    expect(seller.locator("#signing")).to_be_visible()
    named = {sign(party) for party in PARTIES}
    expect(registrar.locator("#standing")).to_contain_text("Registered")

    buyer.reload()
    archive = download(buyer, buyer.get_by_role("link", name="ZIP with signatures").last)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    document = (tmp_path / "contract.pdf").read_bytes()
    assert (named, "14 000" in words_of(document)) == ({hashlib.sha256(document).hexdigest()}, False)
    commands = [line[8:] for line in (tmp_path / "README.txt").read_text().splitlines() if line.startswith("openssl ")]
    for party, command in zip(PARTIES, commands, strict=True):
        openssl(f"{command} -cades -signer signer.pem", tmp_path)
        assert (tmp_path / "signer.pem").read_bytes() == holders[party].pem
    assert blocked == []
    troy("verify")


class Tap:
    """Stands between a browser and Troy, and keeps every byte that the browser sends."""

    def __init__(self, url):
        self.sent, target, tap = bytearray(), urlsplit(url), self

        class Relay(socketserver.BaseRequestHandler):
            def handle(self):
                with socket.create_connection((target.hostname, target.port)) as server, suppress(OSError):
                    while True:
                        source = select.select([self.request, server], [], [])[0][0]
                        if not (chunk := source.recv(65_536)):
                            return
                        if source is self.request:
                            tap.sent += chunk
                        (server if source is self.request else self.request).sendall(chunk)

        self.server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay)
        self.server.daemon_threads = True
        self.url = f"http://127.0.0.1:{self.server.server_address[1]}"
        Thread(target=self.server.serve_forever, daemon=True).start()


@pytest.fixture
def formed(trading, prepared, troy, windows, tmp_path):
    """Opens the seller's page, on which the document waits for its signature."""
    (tmp_path / "contract.pdf").write_bytes(prepared[2])
    window = windows(troy, trading[1], "--only", "web")

    def opened(language):
        page = window("seller", language)
        page.goto("/portal/contracts/2/")
        return page

    return opened


def test_the_key_and_its_password_never_leave_the_browser(troy, formed, tmp_path):
    key, tap = exported(tmp_path, holder("seller"), password="only-the-director-knows"), Tap(troy.served.url)
    known = formed("en").context
    with closing(tap.server.socket), known.browser.new_context(storage_state=known.storage_state()) as context:
        page, addresses = context.new_page(), []
        context.on("request", lambda request: addresses.append(request.url))
        policy = page.goto(f"{tap.url}/portal/contracts/2/").headers["content-security-policy"]
        assert all(rule in policy for rule in ("default-src 'self'", "form-action 'self'"))
        expect(page.locator("#sign-here")).to_be_enabled()
        # A key that is put in the field for a signature, even under another name, is taken out again.
        page.locator("#signing summary").click()
        for content in (key, holder("seller").key_pem):
            page.locator("#sign [type=file]").set_input_files({"name": "a.p7s", "mimeType": "x/y", "buffer": content})
            page.wait_for_function("!document.querySelector('#sign [type=file]').files.length")
            expect(page.locator("#key-fault")).to_contain_text("must not be sent")
        offer(page, key, "only-the-director-knows")
        expect(page.locator("#signing")).to_have_count(0)
        assert page.evaluate("localStorage.length + sessionStorage.length") == 0
        tap.server.shutdown()
    assert [each for each in addresses if not each.removeprefix("blob:").startswith(tap.url)] == []
    ((signature,),) = troy.sql("SELECT signature FROM registry_step")
    (posted,) = (each for each in bytes(tap.sent).split(b"POST /")[1:])
    assert re.findall(rb'; name="([^"]+)"', posted) == [b"csrfmiddlewaretoken", b"form", b"sign-file"]
    assert b"\r\n\r\n" + bytes(signature) + b"\r\n--" in posted
    private = holder("seller").key.private_numbers().private_value.to_bytes(32)
    for secret in (private, key[-60:], b"only-the-director-knows"):
        assert not [each for each in (secret, secret.hex().encode(), base64.b64encode(secret)[:28]) if each in tap.sent]


def in_pieces(der):
    """The same file in BER, with no lengths and its content cut in two, as Java and Firefox write it."""
    whole = pkcs12.Pfx.load(der)
    content = whole["auth_safe"]["content"].native
    pieces = b"".join(core.OctetString(piece).dump() for piece in (content[:500], content[500:]))
    safe = b"\x30\x80" + whole["auth_safe"]["content_type"].dump() + b"\xa0\x80\x24\x80" + pieces + b"\0" * 6
    return b"\x30\x80" + whole["version"].dump() + safe + whole["mac_data"].dump() + b"\0\0"


SIGN = """async ([file, password, registered]) => {
  const [{ opened }, { signerAmong, signature }, { shown }] = await Promise.all(
    ["pkcs12", "cms", "showing"].map((name) => import(`/static/contract/${name}.js`)));
  const signer = await signerAmong(await opened(new Uint8Array(file).buffer, password), registered);
  return [...(await signature(await shown, signer))];
}"""


def test_the_browser_opens_the_key_files_that_people_have_and_openssl_verifies_each_signature(formed, tmp_path):
    page, middle = formed("en"), issue("Промежуточный центр", holder("root"), authority=True)
    (tmp_path / "chain.pem").write_bytes(middle.pem + holder("root").pem)
    private = [rsa.generate_private_key(65_537, 2_048), *map(ec.generate_private_key, CURVES)]
    with_rsa, p256, p384, p521 = (issue("Петров П. П.", middle, key=key) for key in private)

    def signer_of(content, password, registered=()):
        (tmp_path / "made.p7s").write_bytes(bytes(page.evaluate(SIGN, [list(content), password, list(registered)])))
        checking = "cms -verify -cades -binary -inform DER -in made.p7s -content contract.pdf -CAfile chain.pem"
        openssl(f"{checking} -purpose any -signer signer.pem", tmp_path)
        return (tmp_path / "signer.pem").read_bytes()

    for whose, options, password in (
        *((each, "-certfile chain.pem", PASSWORD) for each in (with_rsa, p256, p384, p521)),
        (with_rsa, f"{WINDOWS} -certfile chain.pem", PASSWORD),
        (p256, "-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1", "latin"),
        (p256, "-keypbe AES-128-CBC -certpbe DES-EDE3-CBC -macalg sha512 -iter 10000", PASSWORD),
        (p256, "", ""),
        (with_rsa, WINDOWS, ""),
        (p256, "-keypbe NONE -certpbe NONE -nomac", ""),
    ):
        assert signer_of(exported(tmp_path, whose, options, password), password) == whose.pem, options
    assert signer_of(in_pieces(exported(tmp_path, p256)), PASSWORD) == p256.pem
    # OpenSSL before 1.1 took each byte of the password for a character.
    assert signer_of(exported(tmp_path, p256, WINDOWS, "ключ".encode().decode("latin-1")), "ключ") == p256.pem
    renewed = issue("Петров П. П.", middle, key=p256.key)
    registered = [renewed.certificate.fingerprint(hashes.SHA256()).hex()]
    assert signer_of(p256.as_pkcs12(PASSWORD, [middle, renewed]), PASSWORD, registered) == renewed.pem


def test_a_key_file_that_will_not_do_gets_a_clear_error_in_each_language_and_nothing_is_signed(troy, formed, tmp_path):
    own, other_curve = holder("seller"), issue("x", holder("root"), key=ec.generate_private_key(ec.SECP256K1()))
    good = exported(tmp_path, own)
    cases = [
        (good, "wrong", "password is wrong", "Неверный пароль"),
        (own.pem, PASSWORD, "not a PKCS #12 file", "не файл PKCS #12"),
        (exported(tmp_path, own, "-nomac"), "wrong", "password is wrong", "Неверный пароль"),
        (good[:-40], PASSWORD, "it is damaged", "повреждён"),
        (b"0" * 300_000, PASSWORD, "larger than 256 KB", "256 КБ"),
        (exported(tmp_path, own, "-nokeys"), PASSWORD, "no private key", "нет закрытого ключа"),
        (exported(tmp_path, own, "-nocerts"), PASSWORD, "no certificate", "нет сертификата"),
        (exported(tmp_path, own, "-keypbe CAMELLIA-128-CBC"), PASSWORD, "with AES or 3DES", "AES или 3DES"),
        (exported(tmp_path, other_curve), PASSWORD, "upload the signature", "загрузите подпись"),
    ]
    for place, language in enumerate(("en", "ru")):
        page = formed(language)
        for content, password, *causes in cases:
            offer(page, content, password)
            expect(page.locator("#key-fault")).to_contain_text(causes[place])
    offer(page, exported(tmp_path, holder("buyer")))
    expect(page.locator("main > .note.bad")).to_contain_text("Signer of buyer")
    assert troy.sql("SELECT count(*) FROM registry_step") == [(0,)]


def test_only_the_bytes_that_the_page_shows_are_signed(troy, formed, tmp_path):
    page, key = formed("en"), exported(tmp_path, holder("seller"))
    expect(page.locator("#sign-here")).to_be_enabled()
    troy("contract", "form", "D2", "--extra-ru", "Added by a colleague", "--output", tmp_path / "second.pdf")
    offer(page, key)
    expect(page.locator("main > .note.bad")).to_contain_text("a signature of an earlier version")
    expect(page.locator(".sheets")).to_contain_text("Added by a colleague")
    expect(page.locator("#sign-here")).to_be_enabled()
    page.route("**/files/*/", lambda route: route.fulfill(body=(tmp_path / "contract.pdf").read_bytes()))
    page.goto("/portal/contracts/2/")
    expect(page.locator("#showing")).to_contain_text("not the one that this page names")
    expect(page.locator("#key-fault")).to_contain_text("cannot be signed here")
    expect(page.locator("#sign-here")).to_be_disabled()
    assert troy.sql("SELECT count(*) FROM registry_step") == [(0,)]
