"""GFA 1, the format of assembly and pangenome graphs, with the walks of 1.1 and rGFA's tags.

The lines may come in any order, so those that name segments are read once all segments are known.
gfapy is not used: it makes an object of every line and step, and does not read walks.
"""

import re
from array import array
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import pairwise

from edalign.core.graph import Graph, Link, Overlap, Step
from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.io.read.streams import InputStream
from edalign.io.variants.gfa_graph import GfaGraph, GraphPath
from edalign.text import format_size, one_word, plural

_TAG = r"[A-Za-z][A-Za-z0-9]:[AifZJHB]:"
GFA_START = "|".join([
    rf"H[ \t]++{_TAG}",
    r"H\s*\n[SLPW]\t",
    rf"S\t\S++\t(?:[0-9]++\t)?(?:[A-Za-z]++|\*)(?:\t{_TAG}|\s*+\Z|\s*\n[HSLPWCJE#]\s)",
    r"S \S++ (?:[ACGTNacgtn]++|\*)(?: .*+)?\n(?:S .*+\n)*+[LPW] \S++ \S*[-+0-9]\s",
    r"[LCJ](?:[ \t]\S++[ \t][-+]){2}\s",
    r"P\t[^\t\n]++\t[^\s,]*[-+](?:[,;]\S|\t\*)",
    r"W\t\S++\t[0-9]++\t\S++(?:\t[0-9*]++){2}\t[<>]",
])  # fmt: skip

_FIELD_COUNTS = {"S": 3, "L": 5, "P": 3, "W": 7}
_UNUSED_LINES = {"C": "containments", "J": "jumps"}
_GFA_2 = "this is GFA 2, and only GFA 1 is read; convert it with `gfapy-convert`"
_CIGAR = re.compile(r"(?:[0-9]{1,10}[MIDNSHPX=])++")
_OPERATION = re.compile(r"([0-9]++)(.)")
_WALK_STEP = re.compile(r"[<>][^<>]*+|[^<>]++")
_NUMBER = re.compile(r"[0-9]{1,18}")


class _LineError(Exception):
    """The cause of an error in the line that is being read."""


def parse_gfa(stream: InputStream, notices: Notices) -> RawRecords:
    """Yield the paths and walks or, if there are none, the segments."""
    gfa = read_graph(stream, notices)
    paths = gfa.paths or [
        GraphPath(name, [2 * number], gfa.lines[number])
        for number, name in enumerate(gfa.graph.names)
    ]
    if len(gfa.graph.layout.links) and not gfa.paths:
        notices.add("it has no paths, so each segment is a record, and the links are not used")
    speller, room, used = _Speller(gfa, notices), stream.limit, set[Step]()
    for path in paths:
        try:
            if isinstance(path, InputError):
                raise path
            used.update(path.steps)
            pieces = speller.pieces(path)
        except InputError as error:
            yield error
            continue
        if (room := room - sum(map(len, pieces))) < 0:
            cause = f"its paths spell more than {format_size(stream.limit)}; raise --max-input"
            raise InputError(cause, stream.name, path.line)
        closes = gfa.graph.overlap(path.steps[-1], path.steps[0]) == Overlap()
        yield RawRecord(path.name, "".join(pieces), path.line, topology="circular" * closes)
    if unused := gfa.graph.segment_count - len({step >> 1 for step in used}):
        notices.add(f"the paths leave out {plural(unused, 'segment')}; --graph reads them all")


class _Speller:
    def __init__(self, gfa: GfaGraph, notices: Notices) -> None:
        self._gfa, self._notices = gfa, notices
        self._letters = cache(gfa.letters)
        self._has_overlaps = gfa.has_overlaps

    def pieces(self, path: GraphPath) -> list[str]:
        """Return the letters that each step adds to a path."""
        pieces = list(map(self._letters, path.steps))
        if gap := self._gfa.missing_link(path):
            self._note(path, f"{gap}; the file may be truncated", "paths that lack links")
        if self._has_overlaps or path.overlaps:
            pieces[1:] = self._without_overlaps(path)
        if path.length not in (None, size := sum(map(len, pieces))):
            cause = f"{quoted(path.name)} spells {plural(size, 'letter')}, not {path.length:,}"
            remedy = "check its start and end, and that the file is whole"
            raise InputError(f"{cause}; {remedy}", self._gfa.source, path.line)
        return pieces

    def _without_overlaps(self, path: GraphPath) -> Iterator[str]:
        for index, link in enumerate(pairwise(path.steps)):
            overlap = (path.overlaps and path.overlaps[index]) or self._gfa.overlap(*link)
            before, after = map(self._letters, link)
            if overlap is None or overlap.before > len(before) or overlap.after > len(after):
                between = " and ".join(map(self._gfa.label, link))
                cause = f"{quoted(path.name)} has no overlap that fits {between}; check its link"
                raise InputError(cause, self._gfa.source, path.line)
            if before[len(before) - overlap.before :] != after[: overlap.after]:
                between = " and ".join(map(self._gfa.label, link))
                message = f"joins {between}, which differ where they overlap; the first is kept"
                self._note(path, message, "overlaps that differ")
            yield after[overlap.after :]

    def _note(self, path: GraphPath, message: str, kind: str) -> None:
        self._notices.add(f"{quoted(path.name)} {message}", path.line, kind)


def read_graph(stream: InputStream, notices: Notices) -> GfaGraph:
    return _GraphReader(stream, notices).read()


class _GraphReader:
    def __init__(self, stream: InputStream, notices: Notices) -> None:
        self._stream, self._notices = stream, notices
        self._numbers: dict[str, int] = {}
        self._letters: list[str] = []
        self._lines = array("q")
        self._unspelt: set[int] = set()
        self._links: dict[Link, Overlap] = {}
        self._reference_samples: list[str] = []
        self._stable: dict[str, list[tuple[int, Step]]] = defaultdict(list)
        """The segments of each reference sequence of an rGFA, with their offsets in it."""
        self._later: deque[tuple[int, list[str]]] = deque()
        self._noted: set[str] = set()

    def read(self) -> GfaGraph:
        source, line = self._stream.name, 0
        paths: list[GraphPath | InputError] = []
        try:
            for line, text in self._stream.lines():
                if (text := text.strip()) and not text.startswith("#"):
                    self._take(line, text.split("\t") if "\t" in text else text.split())
            while self._later:
                line, fields = self._later.popleft()
                if fields[0] == "L":
                    self._add_link(line, fields)
                else:
                    paths.append(self._path_or_error(line, fields))
        except _LineError as error:
            raise InputError(str(error), source, line) from None
        if not self._letters:
            raise InputError("this graph has no segments; the file may be truncated", source)
        graph = Graph.from_links(self._letters, self._links, names=list(self._numbers))
        gfa = GfaGraph(source, graph, self._lines, self._unspelt, self._reference_samples)
        return gfa.with_paths(paths or list(self._stable_paths(gfa)))

    def _take(self, line: int, fields: list[str]) -> None:
        kind, *rest = fields = [field.strip() for field in fields]
        if kind == "E" or (kind == "H" and _tags(rest).get("VN", "").startswith("2")):
            raise _LineError(_GFA_2)
        if len(kind) != 1 or not kind.isalpha() or kind in "slpw":
            raise _LineError(f"{quoted(kind, 20)} begins no line of GFA; remove it, or put # first")
        if len(fields) < (wanted := _FIELD_COUNTS.get(kind, 0)):
            raise _LineError(
                f"this {kind} line has {plural(len(fields), 'field')}, not {wanted}; part them "
                "with tabs, and check that the file is whole"
            )
        if kind == "H":
            self._reference_samples += _tags(rest).get("RS", "").split()
        elif kind == "S":
            self._add_segment(line, rest[0], rest[1], _tags(rest[2:]))
        elif kind in _FIELD_COUNTS:
            self._later.append((line, fields))
        elif kind in _UNUSED_LINES:
            self._note_once(f"its {_UNUSED_LINES[kind]} ({kind} lines) are not used", line)

    def _add_segment(self, line: int, name: str, text: str, tags: dict[str, str]) -> None:
        if text.isdigit():
            raise _LineError(_GFA_2)
        if name in self._numbers:
            first = self._lines[self._numbers[name]]
            raise _LineError(f"segment {quoted(name)} is on line {first} too; rename one of them")
        letters, number = text.upper(), len(self._letters)
        if text == "*":
            letters = ""
            if tags.get("LN") != "0":
                self._unspelt.add(number)
        elif not (text.isascii() and text.isalpha()):
            raise _LineError(f"segment {quoted(name)} must be letters or *, not {quoted(text, 20)}")
        elif tags.get("LN", size := str(len(text))) != size:
            message = f"segment {quoted(name)} has {size} letters, and not what its tag LN says"
            self._notices.add(message, line, "segments of another length")
        self._numbers[name] = number
        self._letters.append(letters)
        self._lines.append(line)
        if tags.get("SR") == "0" and "SN" in tags:
            self._stable[tags["SN"]].append((_number(tags.get("SO", ""), "the tag SO"), 2 * number))

    def _add_link(self, line: int, fields: list[str]) -> None:
        before, after = self._step(*fields[1:3]), self._step(*fields[3:5])
        if (overlap := _overlap(fields[5] if len(fields) > 5 else "*")) is None:
            self._note_once("a link whose overlap is not given is taken to have none", line)
            overlap = Overlap()
        for step, name, size in zip((before, after), fields[1:4:2], overlap, strict=True):
            if size > len(self._letters[step >> 1]) and step >> 1 not in self._unspelt:
                raise _LineError(f"this overlap is longer than segment {quoted(name)}")
        self._links.pop((before, after), None)  # Of two lines for one link, the last wins.
        self._links[before, after] = overlap

    def _path_or_error(self, line: int, fields: list[str]) -> GraphPath | InputError:
        try:
            return self._path(line, fields) if fields[0] == "P" else self._walk(line, fields)
        except _LineError as error:
            return InputError(str(error), self._stream.name, line)

    def _path(self, line: int, fields: list[str]) -> GraphPath:
        name, text = one_word(fields[1]), fields[2].removesuffix(",")
        if "+;" in text or "-;" in text:
            raise _LineError(
                f"{quoted(name)} jumps a gap, as GFA 1.2 allows, so not all of its letters are "
                "known; give the scaffolds as FASTA"
            )
        if len(fields) < 4:
            raise _LineError(f"{quoted(name)} lacks its overlaps; add *, if the file is whole")
        words = re.split(r"(?<=[-+]),", text)
        steps = array("q", [self._step(word[:-1], word[-1:]) for word in words])
        cigars = fields[3].removesuffix(",").split(",")
        # Early versions of vg give each step its own length here, which is no overlap.
        if cigars == ["*"] or len(cigars) == len(steps):
            return GraphPath(name, steps, line)
        if len(cigars) != len(steps) - 1:
            counts = f"{plural(len(steps), 'step')} and {plural(len(cigars), 'overlap')}"
            raise _LineError(f"{quoted(name)} has {counts}; give one between two steps, or *")
        return GraphPath(name, steps, line, list(map(_overlap, cigars)))

    def _walk(self, line: int, fields: list[str]) -> GraphPath:
        """A walk is named as in PanSN, `sample#haplotype#contig`, with its region if it has one."""
        name, (start, end, text), length = "#".join(fields[1:4]), fields[4:7], None
        if "*" not in (start, end):
            first, last = _number(start, "a walk's start"), _number(end, "a walk's end")
            name, length = f"{name}:{first + 1}-{last}" if first else name, last - first
        words = _WALK_STEP.findall(text) or [""]
        steps = array("q", [self._step(word[1:], word[:1], "><") for word in words])
        return GraphPath(name, steps, line, length=length)

    def _stable_paths(self, gfa: GfaGraph) -> Iterator[GraphPath]:
        """Yield each unbroken run of a reference sequence. One that starts later is a region."""
        for name, placed in self._stable.items():
            runs: list[tuple[int, list[Step]]] = []
            ends = [-1]
            for offset, step in sorted(placed):
                if offset != ends[-1]:
                    runs.append((offset, []))
                    ends.append(offset)
                runs[-1][1].append(step)
                ends[-1] += len(gfa.letters(step))
            for (start, steps), end in zip(runs, ends[1:], strict=True):
                line = self._lines[steps[0] >> 1]
                yield GraphPath(f"{name}:{start + 1}-{end}" if start else name, steps, line)

    def _step(self, name: str, sign: str, signs: str = "+-") -> Step:
        if len(sign) != 1 or sign not in signs:
            raise _LineError(f"an orientation is {' or '.join(signs)}, not {quoted(sign, 20)}")
        if name not in self._numbers:
            raise _LineError(f"no S line has segment {quoted(name)}; the file may be truncated")
        return 2 * self._numbers[name] + (sign == signs[1])

    def _note_once(self, message: str, line: int) -> None:
        if message not in self._noted:
            self._noted.add(message)
            self._notices.add(message, line)


def _tags(fields: Iterable[str]) -> dict[str, str]:
    return {field[:2]: field[5:] for field in fields}


def _number(text: str, what: str) -> int:
    if not _NUMBER.fullmatch(text):
        raise _LineError(f"{what} must be a whole number, not {quoted(text, 20)}")
    return int(text)


@lru_cache
def _overlap(cigar: str) -> Overlap | None:
    """The first segment of a link is the CIGAR's reference."""
    if cigar == "*":
        return None
    if not _CIGAR.fullmatch(cigar):
        raise _LineError(f"an overlap is a CIGAR such as 0M, or *, and not {quoted(cigar, 20)}")
    operations = [(int(count), letter) for count, letter in _OPERATION.findall(cigar)]
    return Overlap(
        before=sum(count for count, letter in operations if letter in "M=XDN"),
        after=sum(count for count, letter in operations if letter in "M=XIS"),
    )
