"""`--help` as plain text, with the options under headings. Typer's own gives each flag a type."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter, self.commands)


def _write_help(command: Any, context: Any, formatter: Any, commands: Any = None) -> None:
    usage = ["[OPTIONS]", "COMMAND"] if commands else ["[OPTIONS]"]
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, inner in (commands or {}).items():
        sections["Commands"].append((name, inner.help.partition("\n\n")[0]))
    for parameter in command.get_params(context):
        name = parameter.metavar or parameter.name.upper()
        if parameter.param_type_name == "argument":
            usage.append(name if parameter.required else f"[{name.strip('[]')}]")
            sections["Arguments"].append((name.strip("[]"), parameter.help))
        elif not parameter.hidden:
            sections[parameter.rich_help_panel or "Options"].append(_describe(parameter, name))
    formatter.write_usage(context.command_path, " ".join(usage))
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(command.help)
    for title in sorted(sections, key=lambda title: title == "Options"):
        with formatter.section(title):
            formatter.write_dl(sections[title])


def _describe(option: Any, value_name: str) -> tuple[str, str]:
    flags = ", ".join(sorted(option.opts, key=len))
    if option.is_flag:
        return flags, option.help
    default = "" if option.default in (None, "") else f" Default: {option.default}."
    return f"{flags} {value_name}", option.help + default
