"""What an audit says about one claim."""

from collections.abc import Mapping

from attrs import frozen

from kfipm.analysis.proving.evidence_text import evidence_text
from kfipm.analysis.proving.relations import REFUTED, Evidence, Range

CONFIRMED, NOT_SUPPORTED, NOT_JUDGED = "confirmed", "not supported", "not judged"
VERDICTS = (CONFIRMED, REFUTED, NOT_SUPPORTED, NOT_JUDGED)


@frozen(kw_only=True)
class Finding:
    """The verdict on one claim.

    Attributes
    ----------
    label, statement, note : str
        Where the claim stands, what it says, and its remark.
    verdict : str
        "confirmed"; "refuted", with a witness; "not supported" by the derived bound, which leaves
        open whether it is true; or "not judged".
    basis : str or None
        What a confirmation rests on: "proved", "sampled" or "estimated".
    detail : str
        The evidence, in words.
    seen : bool
        False if the claim, or the kernel that it is about, was only recalled.
    proved_on : tuple of (float, float)
        The ranges that a proof covers.
    witness : mapping or None
        Where it fails, or where the derived bound exceeds it.
    threshold : float or None
        Where an inequality in one variable turns false.
    amended : Finding or None
        The finding on the claim's amended form, if this one is not confirmed.
    """

    label: str = ""
    statement: str = ""
    verdict: str
    basis: str | None = None
    detail: str
    seen: bool = True
    proved_on: tuple[Range, ...] = ()
    witness: Mapping[str, float] | None = None
    threshold: float | None = None
    note: str = ""
    amended: "Finding | None" = None


def finding_from(evidence: Evidence, variable: str = "") -> Finding:
    unsettled = REFUTED if evidence.verdict == REFUTED else NOT_SUPPORTED
    return Finding(
        verdict=CONFIRMED if evidence.holds else unsettled,
        basis=evidence.verdict if evidence.holds else None,
        detail=evidence_text(evidence, variable),
        proved_on=evidence.proved_on,
        witness=evidence.witness,
        threshold=evidence.threshold,
    )
