"""All that the command line and the app take from the engine, besides the public API.

It is not public, and may change in any release. Each name is imported on first use, so a front end
pays only for those that it asks for; one that loads numba is asked for inside a function.
"""

# ruff: noqa: F401, I001

from typing import TYPE_CHECKING

from edalign.lazy import LazyNames

if TYPE_CHECKING:
    # Errors, progress, and the wording that the engine's own messages share.
    from edalign.errors import WorkerKilledError, check_choice, describe_error
    from edalign.progress import COMPILING, Monitor
    from edalign.text import (
        HINT,
        align_columns,
        escape_controls,
        escape_formula,
        format_seconds,
        format_size,
        percent,
        plural,
    )

    # The declarations from which flags, forms and stored parameters are made.
    from edalign.core.options import (
        INPUT,
        MAX_MEMORY,
        OUTPUT,
        RESOURCES,
        THREADS,
        Option,
        Options,
        parse_size,
    )
    from edalign.core.scoring import (
        NO_CONVENTION,
        PRESET,
        PRESETS,
        SCORE_NAMES,
        SCORING_OPTIONS,
        compose_scoring,
        matrix_text,
    )
    from edalign.dp.methods import METHODS as ALIGN_METHODS
    from edalign.dp.options import END_NAMES, MODES, AlignOptions, Ends

    # Sequences and alignments, to hold, store and draw.
    from edalign.core.alignment import Span, Stats, Subproblem, describe_count, similar_residues
    from edalign.core.estimate import Estimate
    from edalign.core.fields import JsonFields
    from edalign.core.hits import Hits
    from edalign.core.liftover import around_origin
    from edalign.core.pairwise import shorten
    from edalign.core.records.alphabets import ALPHABETS, detect_alphabet, reverse_complement
    from edalign.core.records.coerce import as_record
    from edalign.core.records.naming import describe_alleles
    from edalign.core.records.notation import NOTATIONS, format_sequence
    from edalign.core.records.notices import Notify, quoted
    from edalign.core.records.patterns import Pattern, as_pattern, is_notation
    from edalign.core.records.record import Variant
    from edalign.core.sequences import Records, Sequences, each_record

    # Reading a command's arguments.
    from edalign.io.read.options import InputOptions
    from edalign.io.read.raw_record import default_name
    from edalign.io.read.reader import OnError, read_parts, read_rows, read_text
    from edalign.io.read.selection import region_of, split_selection
    from edalign.io.read.streams import suggest_file

    # Writing files.
    from edalign.io.output import (
        JSON_LINES,
        BlockWriter,
        Drafted,
        OnWriter,
        OutputFormat,
        check_output_file,
        open_binary_output,
        open_output,
        write_results,
    )
    from edalign.io.write.origin import straight_parts
    from edalign.io.write.records import SEQUENCE_FORMATS, SequenceStyle, write_sequences

    # Running a batch, and timing it.
    from edalign.native.cache import cache_folder
    from edalign.native.stopwatch import Stopwatch
    from edalign.pipeline.run import Failure, Part, Pipeline
    from edalign.pipeline.source import Source

    # For each task: its options, formats and forecast, how to run it on records with a monitor,
    # and the parts of its results that the app shows. First, align.
    from edalign.tasks.align.batch import AlignBatch
    from edalign.tasks.align.differences.sites import Difference
    from edalign.tasks.align.differences.writers import describe_calls, surest_first
    from edalign.tasks.align.hints import Hints
    from edalign.tasks.align.listing import ListingOptions
    from edalign.tasks.align.score_matrix import MATRIX_FORMAT, ScoreMatrix, require_matrix
    from edalign.tasks.align.writers import ALIGNMENT_FORMATS, write_alignments

    # Mapping reads.
    from edalign.tasks.map.alleles import AlleleCount, AlleleCounter
    from edalign.tasks.map.batch import MapBatch, MapTotals
    from edalign.tasks.map.options import READS_PRESET, MapOptions
    from edalign.tasks.map.summary import MapSummary
    from edalign.tasks.map.writers import FORMATS as MAP_FORMATS, parse_read_group

    # Searching, and suffixes.
    from edalign.tasks.search.options import SearchOptions
    from edalign.tasks.search.run import SearchRun
    from edalign.tasks.search.suffixes import (
        FORMATS as SUFFIX_FORMATS,
        CommonSubstrings,
        Occurrence,
        Suffix,
        SuffixTable,
        common_to_records,
        estimate_sorting,
    )
    from edalign.tasks.search.writers import FORMATS as SEARCH_FORMATS

    # Covering.
    from edalign.tasks.cover.options import CoverOptions
    from edalign.tasks.cover.result import Segment, SweepPoint
    from edalign.tasks.cover.run import CoverRun
    from edalign.tasks.cover.writers import FORMATS as COVER_FORMATS

    # Distances and trees.
    from edalign.tasks.distances.all_pairs import AllPairs, from_given
    from edalign.tasks.distances.findings import Branch, Cluster
    from edalign.tasks.distances.given import read_matrix
    from edalign.tasks.distances.options import BY_IDENTITY, MOST_TAXA, DistanceOptions
    from edalign.tasks.distances.writers import (
        FORMATS as DISTANCE_FORMATS,
        check_format as check_distance_format,
    )

    # Multiple alignment.
    from edalign.tasks.msa.api import align_family
    from edalign.tasks.msa.options import DEFAULTS as MSA_DEFAULTS, MultipleOptions
    from edalign.tasks.msa.rows import letter_span
    from edalign.tasks.msa.writers import FORMATS as MSA_FORMATS

    # Motifs.
    from edalign.tasks.motifs.motif import BASES, MOST_BITS, Stack, logo_rows
    from edalign.tasks.motifs.options import FindOptions, ScanOptions
    from edalign.tasks.motifs.reading import (
        motif_record,
        motifs_of,
        names_matrices,
        read_motif_file,
    )
    from edalign.tasks.motifs.result import FoundSite, Site
    from edalign.tasks.motifs.run import ScanRun, find_by_each
    from edalign.tasks.motifs.writers import FIND_FORMATS, SCAN_FORMATS

    # The studies: methods compared, the thesis's table, and a tree's growth.
    from edalign.tasks.studies.comparison import Comparison, compare_methods
    from edalign.tasks.studies.reproduction import (
        SECTIONS,
        STAND_IN,
        ReproducedRow,
        Reproduction,
        reproduce,
    )
    from edalign.tasks.studies.tree_growth import (
        DRAWN_METHODS,
        TreeGrowth,
        TreeSnapshot,
        grow_tree,
        is_drawable,
    )
    from edalign.tasks.studies.tree_outline import TreeOutline, TreeOutliner

    # The app's examples, and the seeded sequences of experiments.
    from edalign.examples import EXAMPLES, Example
    from edalign.examples.sequences import original_and_copies, planted_word, seeded_original
else:
    __getattr__ = LazyNames(globals())
