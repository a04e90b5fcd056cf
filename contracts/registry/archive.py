"""A registered contract with all that anyone needs to check it, as one ZIP file."""

import io
import math
import zipfile

from django.utils import translation

from contracts.registry import selectors
from contracts.registry.models import Contract, Step, StoredFile
from contracts.registry.rules import Party
from contracts.signatures import formats
from contracts.signatures.models import Authority, RevocationList
from exchange.core.errors import NotFound
from exchange.core.labels import word
from exchange.core.words import _
from exchange.documents.downloads import File

_COMMAND = (
    "openssl cms -verify -binary -inform DER -in {party}.p7s -content contract.pdf"
    " -CAfile {party}-trust.pem -crl_check_all -purpose any -attime {time} -out checked.pdf"
)


def paper_file(contract: Contract, number: int, party: Party) -> File:
    for paper in selectors.papers(contract, party):
        if paper.pk == number:
            return File(bytes(paper.content), str(paper), paper.extension)
    raise NotFound(_("The contract has no file {number}.").format(number=number))


def signed_steps(contract: Contract, version: int) -> list[Step]:
    return list(contract.steps.filter(version=version).exclude(document=None).order_by("id"))


def archive_file(contract: Contract, version: int | None = None) -> File:
    """Of the latest version that has a signature, unless another is asked for."""
    latest = contract.steps.exclude(document=None).order_by("id").values_list("version", flat=True).last()
    steps = signed_steps(contract, version or latest or 0)
    if not steps or steps[0].document is None:
        raise NotFound(_("Nobody has signed that version of the contract."))
    files, commands = {"contract.pdf": bytes(steps[0].document.content)}, []
    for step in steps:
        authorities = Authority.objects.filter(pk__in=step.authority_ids).order_by("id").values_list("der", flat=True)
        lists = RevocationList.objects.filter(pk__in=step.list_ids).order_by("id")
        files[f"{step.waited_for}.p7s"] = bytes(step.signature or b"")
        files[f"{step.waited_for}-trust.pem"] = formats.as_pem(authorities, (each.der for each in lists))
        # A list may have come from a clock a little ahead of ours, and openssl allows no tolerance.
        moment = max(step.made_at, *(each.this_update for each in lists))
        commands.append(_COMMAND.format(party=step.waited_for, time=math.ceil(moment.timestamp())))
    # A release before annexes were bound may have had this version signed without one.
    for annex in contract.papers.filter(kind=StoredFile.Kind.ANNEX, pk__lt=steps[0].document.pk):
        files[f"annex.{annex.extension}"] = bytes(annex.content)
        commands.append(f"echo '{annex.sha256}  annex.{annex.extension}' | sha256sum --check")
    for receipt in contract.papers.filter(kind=StoredFile.Kind.RECEIPT, version=steps[0].version):
        files["receipt.pdf"] = bytes(receipt.content)
    files["README.txt"] = _instructions(contract.steps.filter(version=steps[0].version).latest("id"), commands).encode()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, steps[-1].made_at.timetuple()[:6]), content, zipfile.ZIP_DEFLATED)
    return File(stream.getvalue(), f"contract_{contract}_v{steps[0].version}", "zip")


def _instructions(last: Step, commands: list[str]) -> str:
    paragraphs = []
    for language in ("ru", "en"):
        with translation.override(language):
            said = _("The last step of this version: {deed}, {day}.").format(deed=word(last.deed), day=last.date)
            paragraphs.append(f"{said} {last.reason}".rstrip())
            paragraphs.append(
                _(
                    "Each command checks one signature as of the moment when the exchange accepted it. "
                    "A trust file holds the authorities and revocation lists that were used then; "
                    "compare its root with one that you trust. "
                    "For Russia's GOST, add -engine gost. A Belarusian or Kazakh signature needs its own software."
                )
            )
    return "\n\n".join([*paragraphs, "\n".join(commands)]) + "\n"
