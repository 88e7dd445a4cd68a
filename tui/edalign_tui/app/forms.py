"""The launch forms as plain data, derived from the options that each kind of run declares.

There is a field for each option. Two get more: the mode has a field for each free end, and the
preset fills in the scores.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from edalign import OptionError
from edalign.interface import (
    ALPHABETS,
    END_NAMES,
    MODES,
    NO_CONVENTION,
    PRESET,
    PRESETS,
    SCORE_NAMES,
    Ends,
    Option,
)
from edalign_tui.jobs.job import LABEL, Parameters
from edalign_tui.jobs.kind import Kind, has_scoring
from edalign_tui.jobs.kinds import EXPERIMENT, KINDS, load_kind
from edalign_tui.jobs.kinds.experiment.design import SETTINGS, VARY, Design, options_of, parse_vary
from edalign_tui.jobs.kinds.experiment.seeded import SEEDED_OPTIONS
from edalign_tui.reports.tables import format_setting

Values = dict[str, str]

NO, YES = "no", "yes"
FREE, FIXED = "free", "fixed"
CUSTOM, DEFAULT = "custom", "default"

_CHOSEN, _SEEDED = "chosen", "seeded"
_PAIR_SCORES = ("match", "mismatch")
_PRESET_FOR = {"dna": "blastn", "protein": "blastp"}
_SHORTEST_PROPOSED = 20
"""Below this length, BLAST's scores often prefer to align nothing."""


@dataclass(frozen=True)
class Field:
    """A line of text or, with `options` and their remarks, a choice."""

    name: str
    label: str
    help: str
    default: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    placeholder: str = ""
    applies: Callable[[Values], bool] = lambda values: True


class Form:
    def __init__(self, name: str, kind: Kind) -> None:
        self.kind, self.roles, self._declared = name, tuple(kind.roles), kind
        self.repeats = any(role.repeats for role in kind.roles.values())
        self.about = _uncapitalised((kind.__doc__ or "").splitlines()[0].removesuffix("."))
        self._has_ends, self._has_scores = "free_ends" in kind.options, has_scoring(kind)
        own = self._make_fields({**kind.options, "label": LABEL})
        self.fields = (*own, *_experiment_fields(kind))

    def _make_fields(self, options: Mapping[str, Option]) -> Iterator[Field]:
        for name, option in options.items():
            plain = _field(name, option)
            if name == "free_ends":
                yield from map(_end_field, END_NAMES)
            elif (name == "mode" and self._has_ends) or (name == "preset" and self._has_scores):
                yield replace(plain, options={**plain.options, CUSTOM: "set the lines below"})
            elif name in SCORE_NAMES and self._has_scores:
                yield _score_field(plain, options["preset"].unset)
            elif name in SEEDED_OPTIONS:
                yield replace(plain, applies=lambda values: not _is_seeded(values))
            elif name != "gap":  # It is a shorthand for two scores.
                yield plain

    def values(self, changes: Mapping[str, str] | None = None) -> Values:
        """Return the defaults, as they are once a user has made `changes`."""
        values = {one.name: one.default for one in self.fields}
        for name, value in (changes or {}).items():
            values[name] = value
            values |= self.follow(values, name)
        return values

    def first_values(self, changes: Mapping[str, str] | None = None) -> Values:
        """Return what the form starts with: the defaults, but for those that it proposes."""
        options = self._declared.options
        proposed = {name: str(one.proposed) for name, one in options.items() if one.proposed}
        return self.values(proposed | dict(changes or {}))

    def restored(self, saved: object) -> Values:
        """Return the first values, with those of `saved` that this version's form can show."""
        values = self.first_values()
        for one in self.fields:
            value = saved.get(one.name) if isinstance(saved, dict) else None
            if isinstance(value, str) and (not one.options or value in one.options):
                values[one.name] = value
        return values | {"label": ""}

    def suitable_preset(self, inputs: Sequence[tuple[str, int]]) -> str | None:
        """Return the preset for inputs of these alphabets and lengths, if the form has scores."""
        if not self._has_scores or self._declared.options["preset"].unset != PRESET.unset:
            return None
        if not inputs or min(letters for _, letters in inputs) < _SHORTEST_PROPOSED:
            return PRESET.unset
        widest = max((alphabet for alphabet, _ in inputs), key=ALPHABETS.index)
        return _PRESET_FOR.get(widest, PRESET.unset)

    def follow(self, values: Values, changed: str) -> Values:
        """Return the fields that change along with one that the user has changed."""
        if self._has_scores and changed == "preset" and values["preset"] != CUSTOM:
            return _preset_values(values["preset"])
        if self._has_scores and changed in SCORE_NAMES:
            same = (name for name in PRESETS if _preset_values(name).items() <= values.items())
            return {"preset": next(same, CUSTOM)}
        if self._has_ends and changed == "mode":
            ends = zip(END_NAMES, ends_of(values), strict=False)
            return {name: FREE if free else FIXED for name, free in ends}
        return {}

    def parameters(self, values: Values) -> Parameters:
        """Return a job's parameters, or raise an `OptionError` that says what is wrong."""
        texts = {one.name: values[one.name] for one in self.fields if one.applies(values)}
        if self._has_scores:
            del texts["preset"]
        if self._has_ends and texts["mode"] == CUSTOM:
            del texts["mode"]
            mode = ends_of(values).mode
            texts["mode" if mode in MODES else "free_ends"] = mode
        options = self._declared.options
        return self._declared.parameters(
            {name: _parse(name, options[name], texts[name]) for name in options if name in texts}
        )

    def design(self, values: Values) -> Design | None:
        """Return the experiment that the form describes, if it varies or repeats anything."""
        if not _is_experiment(values):
            return None
        kind, is_seeded = self._declared, values["inputs"] == _SEEDED
        varied = parse_vary([values["vary"]] if values["vary"].strip() else [])
        flags = kind.flags(self.parameters(values))
        if is_seeded:
            flags |= {name: values[key].strip() or None for name, key in _seeded(kind).items()}
        fixed = {name: flags[name] for name in options_of(kind) if name in flags.keys() - varied}
        settings: dict[str, Any] = {name: values[name].strip() or None for name in SETTINGS}
        return Design(self.kind, varied, fixed, is_seeded, **settings).checked()

    def changes_for(self, flags: Mapping[str, Any]) -> Values:
        """Return what a user would enter in place of these flags, proposed values included."""
        options = self._declared.options
        flags = {name: one.default for name, one in options.items() if one.proposed} | dict(flags)
        changes: Values = {}
        for name, value in sorted(flags.items(), key=lambda flag: flag[0] != "preset"):
            text = ",".join(value) if isinstance(value, list) else format_setting(value)
            if value is None:
                continue
            if name == "gap":
                changes |= {"gap_open": text, "gap_extend": text}
            elif name == "free_ends":
                changes["mode"] = CUSTOM
                changes |= {end: FREE if end in text else FIXED for end in END_NAMES}
            else:
                changes[name] = text
        return changes


def form_of(kind: str, parameters: Parameters) -> tuple[Form, Values]:
    """Return the form of a stored run, and what a user would enter in it."""
    flags = load_kind(kind).flags(parameters)
    if kind == EXPERIMENT:
        kind = parameters["command"]
        keys = _seeded(load_kind(kind)) if parameters["seeded"] else {}
        flags = {keys.get(name, name): value for name, value in flags.items()}
        flags |= {"inputs": _SEEDED if parameters["seeded"] else _CHOSEN}
    if kind not in FORMS:
        raise OptionError(f"a run of {kind} has no form; press r to run it again")
    return FORMS[kind], FORMS[kind].changes_for(flags)


def _is_experiment(values: Values) -> bool:
    return bool(values["vary"].strip() or values["repeat"].strip())


def _is_seeded(values: Values) -> bool:
    return _is_experiment(values) and values["inputs"] == _SEEDED


def _seeded(kind: Kind) -> dict[str, str]:
    """Return the field of each option of seeded sequences. A kind may have a `seed` of its own."""
    return {name: f"seeded_{name}" if name in kind.options else name for name in SEEDED_OPTIONS}


def _experiment_fields(kind: Kind) -> Iterator[Field]:
    """Any form becomes an experiment once something is varied or repeated."""
    yield replace(_field("vary", VARY), help=f"Make it an experiment. {VARY.help}")
    for name, option in SETTINGS.items():
        plain = _field(name, option)
        yield plain if name == "repeat" else replace(plain, applies=_is_experiment)
    sources = {_CHOSEN: "those at the top of this form", _SEEDED: "random DNA and edited copies"}
    help = "The length, divergence and so on of seeded sequences can be varied too."
    yield Field("inputs", "Inputs", help, _CHOSEN, sources, applies=_is_experiment)
    for name, key in _seeded(kind).items():
        label = " " + _label(name).lower()
        yield replace(_field(key, SEEDED_OPTIONS[name]), label=label, applies=_is_seeded)


def ends_of(values: Values) -> Ends:
    if values["mode"] in MODES:
        return MODES[values["mode"]].ends
    return Ends(*(values[name] == FREE for name in END_NAMES))


def _uncapitalised(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _field(name: str, option: Option) -> Field:
    plain = Field(name, _label(name), option.help, applies=option.applies)
    if option.type is bool:
        return replace(plain, default=YES if option.default else NO, options={NO: "", YES: ""})
    default = option.unset if option.default is None else str(option.default)
    if not option.choices:
        return replace(plain, placeholder=default or "none")
    remarks = option.choices if isinstance(option.choices, Mapping) else {}
    choices = {str(choice): remarks.get(choice, "") for choice in option.choices}
    if default not in choices:  # It depends on the other options.
        return replace(plain, default=DEFAULT, options={DEFAULT: default} | choices)
    return replace(plain, default=default, options=choices)


def _parse(name: str, option: Option, text: str) -> Any:
    if option.type is bool:
        return text == YES
    if option.choices and text in (DEFAULT, option.unset):
        return option.default
    return option.parse(_label(name), text)


def _end_field(name: str) -> Field:
    return Field(
        name,
        " " + name.replace("-", " "),
        "Letters that overhang at a free end cost nothing.",
        default=FREE,
        options={FREE: "", FIXED: ""},
        applies=lambda values: values["mode"] == CUSTOM,
    )


def _score_field(plain: Field, preset: str) -> Field:
    default = _preset_values(preset)[plain.name]
    return replace(
        plain,
        label=" " + plain.label.lower(),
        default=default,
        options={name: about for name, about in plain.options.items() if name != DEFAULT},
        placeholder=default or "none",
        applies=lambda values: plain.name not in _PAIR_SCORES or not values["matrix"].strip(),
    )


def _preset_values(preset: str) -> Values:
    scores = {name: getattr(PRESETS[preset], name) for name in SCORE_NAMES}
    scores["convention"] = scores["convention"] or NO_CONVENTION
    return {name: "" if score is None else str(score) for name, score in scores.items()}


FORMS = {name: Form(name, kind) for name in KINDS if (kind := load_kind(name)).roles}
