"""Small inputs, and outside tools, that the tests of the formats share."""

import io
import shutil
import subprocess

import pytest

import edalign

LETTERS = "ACGTTGCAAGGCTTAACCGGATATCGCGATTACAGATTACACCATGGTTAGCATCGATCGAGGCTA"
FASTA = f">one first record\n{LETTERS[:40]}\n{LETTERS[40:]}\n"
FASTQ = f"@one first record\n{LETTERS}\n+\n{'I' * len(LETTERS)}\n"
GENBANK = f"""\
LOCUS       ONE                       66 bp    DNA     linear   UNK 01-JAN-1980
DEFINITION  first
            record.
ACCESSION   one
FEATURES             Location/Qualifiers
ORIGIN
        1 {" ".join(LETTERS[n : n + 10].lower() for n in range(0, 60, 10))}
       61 {LETTERS[60:].lower()}
//
"""
EMBL = f"""\
ID   one; ; linear; DNA; ; UNC; 66 BP.
XX
AC   one;
DE   first
DE   record
SQ   Sequence 66 BP;
     {" ".join(LETTERS[n : n + 10].lower() for n in range(0, 60, 10))}        60
     {LETTERS[60:].lower()}                                                   66
//
"""
CLUSTAL = "CLUSTAL W\n\na   AC-GT 4\nb   ACTGA 5\n    ** * \n\na   CC\nb   CC\n"
STOCKHOLM = "# STOCKHOLM 1.0\n#=GF ID x\na AC.GT\nb ACtGA\n#=GC RF xx.xx\n\na CC\nb CC\n//\n"
GFA = """\
H\tVN:Z:1.1
S\t1\tACG
S\t2\tT\tLN:i:1
S\t3\tGG
S\t4\tCATT
L\t1\t+\t2\t+\t0M
L\t1\t+\t3\t-\t0M
L\t2\t+\t4\t+\t0M
L\t4\t-\t3\t+\t0M
P\tone\t1+,2+,4+\t*
W\tNA1\t2\tchr1\t10\t19\t>1<3>4
"""
PHYLIP = " 2 7\na         AC-GT\nb         ACTGA\n\nCC\nCC\n"


def load(content, notices=None, **options):
    data = content.encode() if isinstance(content, str) else content
    notify = ([] if notices is None else notices).append
    return list(edalign.read(io.BytesIO(data), notify=notify, **options))


def refusal(content, **options):
    with pytest.raises(edalign.InputError) as caught:
        load(content, **options)
    return caught.value


def vcf_text(records, samples=(), contigs=("c",)):
    """Each record is `CHROM POS REF ALT`, and then perhaps INFO and genotypes."""
    lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID={name}>" for name in contigs)]
    lines += [
        '##INFO=<ID=AF,Number=A,Type=Float,Description="Frequency">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
    ]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    lines.append("\t".join(columns + ["FORMAT", *samples] * bool(samples)))
    for number, record in enumerate(records, 1):
        contig, position, ref, alt, *rest = record.split()
        info, *genotypes = rest or ["."]
        fields = [contig, position, f"v{number}", ref, alt, ".", ".", info]
        lines.append("\t".join(fields + ["GT", *genotypes] * bool(samples)))
    return "\n".join(lines) + "\n"


def random_dna(random, length, letters="ACGT"):
    return "".join(random.choices(letters, k=length))


def random_calls(random, reference, count):
    """Return SNPs, indels and complex changes, as position from 1, REF and ALT, in order."""
    calls = []
    for start in sorted(random.choices(range(len(reference) - 5), k=count)):
        ref = reference[start : start + random.choice([1, 1, 1, 2, 4])]
        alt = random.choice([ref[0], ""]) + random_dna(random, random.choice([0, 0, 1, 1, 3]))
        if alt not in ("", ref):
            calls.append((start + 1, ref, alt))
    return calls


def run_tool(*command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def genbank_text(letters, features, name="p", topology="linear"):
    """Each feature is its kind, its location and its qualifiers, on one line."""
    lines = [
        f"LOCUS       {name} {len(letters)} bp DNA {topology}",
        "FEATURES             Location",
    ]
    for feature in features:
        kind, rest = feature.split(" ", 1)
        lines.append(f"     {kind:<16}" + rest.replace(" /", f"\n{'':21}/"))
    return "\n".join([*lines, "ORIGIN", f"        1 {letters}", "//", ""])
