"""Graphs as ED-strings and back, against every walk and every spelling."""

import io
from collections import defaultdict
from itertools import combinations, pairwise
from random import Random

import pytest

import edalign
from edalign.core.records.alphabets import reverse_complement
from edalign.io.write.records import write_sequences
from tests.engine.io.read.samples import GFA, load, random_dna, refusal
from tests.engine.io.read.test_gfa import gfa, letters


def spellings(record):
    return {record.sequence} if record.is_solid else set(record.sequence.spellings())


def walks(links, node):
    return [[node, *rest] for other in links[node] for rest in walks(links, other)] or [[node]]


def all_walks(nodes, links):
    entered = {other for others in links.values() for other in others}
    return [walk for node in nodes if node not in entered for walk in walks(links, node)]


def written(*records):
    write_sequences(records, "gfa", out := io.StringIO())
    return out.getvalue()


def random_record(random, name="g"):
    def group():
        sizes = random.choices([0, 1, 1, 2, 3], k=random.choice([1, 1, 2, 3]))
        return list(dict.fromkeys(random_dna(random, size) for size in sizes))

    text = "".join("{" + ",".join(group()) + "}" for _ in range(random.randint(1, 5)))
    return next(iter(load(f">{name}\n{text}\n")))


def random_graph(random):
    """Return any connected graph without cycles, a walk as its path, and its untidy GFA."""
    count = random.randint(1, 9)
    nodes = [random_dna(random, random.randint(1, 4)) for _ in range(count)]
    pairs = {(random.randrange(max(node - 2, 0), node), node) for node in range(1, count)}
    pairs |= {(a, b) for a, b in combinations(range(count), 2) if random.random() < 0.5 / (b - a)}
    links = defaultdict(list)
    for before, after in sorted(pairs):
        links[before].append(after)
    path = random.choice(all_walks(range(count), links))
    signs = random.choices("+-", k=count)
    turned = ["+" if sign == "-" else "-" for sign in signs]
    lines = [
        f"S {node} {text if signs[node] == '+' else reverse_complement(text)}"
        for node, text in enumerate(nodes)
    ]
    for a, b in sorted(pairs):
        forms = f"L {a} {signs[a]} {b} {signs[b]} 0M", f"L {b} {turned[b]} {a} {turned[a]} 0M"
        lines.append(random.choice(forms))
    lines.append(f"P ref {','.join(f'{node}{signs[node]}' for node in path)} *")
    random.shuffle(lines)
    return nodes, links, path, gfa("|".join(lines))


def test_the_spellings_are_the_walks_of_any_graph_without_cycles():
    for seed in range(500):
        nodes, links, path, text = random_graph(Random(seed))
        (record,) = load(text, graph=True)
        every = all_walks(range(len(nodes)), links)
        assert spellings(record) == {"".join(nodes[node] for node in walk) for walk in every}, seed
        assert (record.name, record.reference) == ("ref", "".join(nodes[node] for node in path))


def test_a_region_spells_the_walks_from_its_first_letter_to_its_last():
    for seed in range(500):
        nodes, links, path, text = random_graph(random := Random(seed))

        def places(walk, nodes=nodes):
            return [(node, at) for node in walk for at in range(len(nodes[node]))]

        reference = places(path)
        start, last = sorted(random.choices(range(len(reference)), k=2))
        expected = {
            "".join(
                nodes[node][at] for node, at in walk[walk.index(ends[0]) : walk.index(ends[1]) + 1]
            )
            for walk in map(places, all_walks(range(len(nodes)), links))
            if set(ends := (reference[start], reference[last])) <= set(walk)
        }
        (record,) = load(text, graph=True, region=(region := f"ref:{start + 1}-{last + 1}"))
        (solid,) = load(text, region=region)
        assert spellings(record) == expected, seed
        assert (record.name, record.reference, record.origin) == (
            region,
            solid.sequence,
            solid.origin,
        )


def test_a_written_graph_has_the_spellings_as_its_walks_and_reads_back():
    for seed in range(500):
        record = random_record(Random(seed))
        lines = [line.split("\t") for line in written(record).splitlines()]
        nodes = {fields[1]: fields[2].strip("*") for fields in lines if fields[0] == "S"}
        links = defaultdict(list)
        for fields in (fields for fields in lines if fields[0] == "L"):
            links[fields[1]].append(fields[3])
        spelt = {"".join(map(nodes.get, walk)) for walk in all_walks(nodes, links)}
        (back,) = load(written(record), graph=True)
        assert spelt == spellings(record) == spellings(back), seed
        assert (back.name, back.reference) == ("g", record.reference)


def test_groups_between_solid_ends_come_back_as_they_were():
    text = "AC{G,TT,}{A,C}{,T}{CC,}G{T,A}C"
    assert letters(written(*load(f">1\n{text}\n>2\nGG\n")), graph=True) == {"1": text, "2": "GG"}


def test_each_row_of_a_multiple_alignment_comes_back_as_a_path():
    rows = ["TTGATTACA", "GATTA", "GATACAGG"]
    text = edalign.align_multiple(rows).format("gfa")
    assert list(letters(text).values()) == rows
    assert spellings(*load(text, graph=True)) >= set(rows)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (GFA, {}, {"one": "ACG{T,CC}CATT"}),
        (GFA, {"region": "NA1#2#chr1:11-19"}, {"NA1#2#chr1:11-19": "ACG{CC,T}CATT"}),
        (GFA.replace("1.1", "1.1\tRS:Z:NA1"), {}, {"NA1#2#chr1:11-19": "ACG{CC,T}CATT"}),
        (gfa("S a ACG|S b CGTAA|S c CGCAA|S d AAT|L a + b + 2M|L a + c + 2M|L b + d + 2M|"
             "L c + d + 2M|P p a+,b+,d+ *"), {}, {"p": "ACG{TAA,CAA}T"}),
    ],
    ids=["first path", "chosen path", "reference sample", "overlaps"],
)  # fmt: skip
def test_the_reference_is_the_first_spelling(text, options, expected):
    assert letters(text, graph=True, **options) == expected


def test_a_reference_that_stops_short_gets_a_notice():
    found = letters(gfa("S a AC|S b GT|L a + b + 0M|P p b+ *"), notices := [], graph=True)
    assert found == {"p": "ACGT"} and "does not span its graph" in notices[0]


def nested(count):
    """Return SNPs in a row, and a deletion of them all."""
    layers = [["s"], *([f"a{n}", f"c{n}"] for n in range(count)), ["t"]]
    lines = [f"S {node} {node[0].upper()}" for layer in layers for node in layer]
    lines += [f"L {a} + {b} + 0M" for one, two in pairwise(layers) for a in one for b in two]
    path = ",".join(f"{layer[0]}+" for layer in layers)
    return "|".join([*lines, "L s + t + 0M", f"P p {path} *"])


INVERSION = "S a A|S b GT|S c C|L a + b + 0M|L a + b - 0M|L b + c + 0M|L b - c + 0M"
CYCLE = "S a AC|S b GT|S c TT|L a + b + 0M|L b + b + 0M|L b + c + 0M|P p a+,b+,b+,c+ *"


@pytest.mark.parametrize(
    ("text", "region", "cause"),
    [
        (CYCLE, None, "segment 'b' lies on a cycle.* at 3-6 of 'p'"),
        (CYCLE, "p:2-7", "segment 'b' is twice in this region"),
        (CYCLE, "q", "no path is named 'q'; it has 'p'"),
        (CYCLE, "p:9-12", "'p' has 8 letters"),
        (INVERSION, None, "both strands, as in an inversion"),
        (nested(10), None, "tangle of 20 segments with over 1,024 walks.* at 2-11 of 'p'"),
        ("S a AC|S b GT|P p a+,b+ *", None, "no link does"),
        ("S a AC|S b CC|S c CCT|L a + c + 1M|L b + c + 2M", None, "overlaps one neighbour by 1"),
        ("S a AC|S b CT|L a + b + 1M|P p a+,b+ *", "p:1-2", "no region can be cut"),
        (">a|ACGT", None, "not a graph"),
    ],
    ids=range(10),
)  # fmt: skip
def test_a_graph_that_is_no_chain_says_why(text, region, cause):
    with pytest.raises(edalign.InputError, match=cause):
        load(gfa(text), graph=True, region=region)


def test_what_is_nested_is_spelt_out_and_a_region_avoids_what_cannot_be():
    assert len(spellings(*load(gfa(nested(9)), graph=True))) == 2**9 + 1
    assert letters(gfa(nested(30)), graph=True, region="p:5-8") == {"p:5-8": "A{A,C}{A,C}A"}
    assert letters(gfa(CYCLE), graph=True, region="p:1-4") == {"p:1-4": "ACGT"}


def test_a_component_that_is_no_chain_fails_alone():
    errors = []
    text = gfa(f"{CYCLE}|S z GG|P q z+ *")
    assert letters(text, graph=True, on_error=errors.append) == {"q": "GG"}
    assert len(errors) == 1


@pytest.mark.parametrize("options", [{"msa": True}, {"vcf": "calls.vcf"}])
def test_an_input_becomes_an_ed_string_in_one_way_only(options):
    with pytest.raises(edalign.OptionError, match="choose one"):
        load(GFA, graph=True, **options)


def test_a_real_vcf_goes_through_a_graph_unchanged(data):
    (record,) = edalign.read(data / "vcf/vg/x.fa", vcf=data / "vcf/vg/x.vcf.gz")
    assert letters(written(record), graph=True) == {"x": str(record.sequence)}


@pytest.mark.parametrize(("name", "cause"), [("DRB1-3123", "tangle"), ("chr6.C4", "cycle")])
def test_real_graphs_are_no_chains_as_a_whole(data, name, cause):
    assert cause in str(refusal((data / f"gfa/{name}.gfa.gz").read_bytes(), graph=True))
