"""Spelling out the alleles that a VCF leaves to the reference: `<DEL>`, and N in place of a base.

Callers of structural variants that do not read the reference, such as Sniffles, write N for the
anchor base, and then often leave the anchor out of the other allele.
"""

from edalign.io.variants.calls import Call


def has_placeholder(call: Call) -> bool:
    """Whether this is a structural variant with N for one of its alleles."""
    return bool(call.sv_type and call.alts) and (call.ref == "N" or call.alts == ["N"])


def with_anchor(call: Call, letters: str) -> Call | None:
    """Rewrite a call that has a placeholder, or return None if its meaning is unclear.

    `letters` are those of the reference from POS on, one more than REF has.
    """
    if len(call.alts) > 1:
        return None
    (alt,), base = call.alts, letters[0]
    if call.sv_type == "INS" and call.ref == "N" and alt != "N":
        counted_out = len(alt) - 1 == call.sv_length
        anchored = len(alt) != call.sv_length and (
            alt[0] == "N" or (counted_out and alt[0] == base)
        )
        return call._replace(ref=base, alts=[base + alt[anchored:]])
    if call.sv_type == "DEL" and alt == "N":
        if len(call.ref) == call.sv_length:
            if letters[1:] == call.ref != letters[:-1]:  # POS is the anchor's, which REF omits.
                return call._replace(ref=letters, alts=[base])
            return call._replace(alts=[""])
        if len(call.ref) - 1 == call.sv_length:
            return call._replace(alts=[base])
    return None


def with_codes(call: Call, found: str) -> Call:
    """Put the reference's ambiguity codes, in `found`, where REF and its padding have N."""

    def restored(allele: str, ref: str, letters: str) -> str:
        pieces = list(allele)
        for place, (own, given, letter) in enumerate(zip(allele, ref, letters, strict=False)):
            if own == given == "N":
                pieces[place] = letter
        return "".join(pieces)

    alts = [
        restored(restored(alt, call.ref, found)[::-1], call.ref[::-1], found[::-1])[::-1]
        for alt in call.alts
    ]
    return call._replace(ref=restored(call.ref, call.ref, found), alts=alts)
