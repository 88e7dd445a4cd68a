"""These are the app's own themes, and the file that keeps the chosen one."""

from contextlib import suppress
from pathlib import Path

from platformdirs import user_config_path
from rich.terminal_theme import TerminalTheme
from textual.color import Color
from textual.theme import BUILTIN_THEMES, Theme

DARK = Theme(
    "edalign-dark",
    primary="#4fb3bf",
    secondary="#7aa2f7",
    accent="#e5b567",
    success="#8fcf7a",
    warning="#e5b567",
    error="#f0717c",
    foreground="#d8dee9",
    background="#12171d",
    surface="#1b222b",
    panel="#232c37",
    variables={"block-cursor-foreground": "#12171d", "border-blurred": "#3a4655"},
)

LIGHT = Theme(
    "edalign-light",
    primary="#0b7285",
    secondary="#364fc7",
    accent="#a85d00",
    success="#2b7a36",
    warning="#a85d00",
    error="#c42b3b",
    foreground="#1f2933",
    background="#fbfaf7",
    surface="#eeece6",
    panel="#e1ded5",
    dark=False,
    variables={"block-cursor-foreground": "#fbfaf7", "border-blurred": "#b8b4a8"},
)

TERMINAL = Theme(
    "terminal",
    ansi=True,
    primary="ansi_cyan",
    secondary="ansi_blue",
    accent="ansi_yellow",
    success="ansi_green",
    warning="ansi_yellow",
    error="ansi_red",
    variables={
        **BUILTIN_THEMES["ansi-dark"].variables,
        "ansi-background": "ansi_default",
        "ansi-foreground": "ansi_default",
        "border": "ansi_cyan",
        "border-blurred": "ansi_bright_black",
        "footer-key-foreground": "ansi_yellow",
        # Reversed, not coloured, so that every cursor shows with NO_COLOR too.
        "block-cursor-foreground": "ansi_cyan",
        "block-cursor-background": "ansi_default",
        "block-cursor-text-style": "reverse",
        "input-cursor-foreground": "ansi_default",
        "input-cursor-background": "ansi_default",
        "input-cursor-text-style": "reverse",
    },
)

THEMES = DARK, LIGHT, TERMINAL


def ansi_palette(theme: Theme) -> TerminalTheme:
    """Return what the colour names of the drawings look like under a theme."""
    colours = theme.to_color_system().generate()

    def rgb(name: str) -> tuple[int, int, int]:
        return Color.parse(colours[name]).rgb

    magenta = (199, 146, 234) if theme.dark else (150, 50, 170)
    red, green, yellow, blue, cyan = map(
        rgb, ("error", "success", "warning", "secondary", "primary")
    )
    back, fore = rgb("background"), rgb("foreground")
    return TerminalTheme(back, fore, [back, red, green, yellow, blue, magenta, cyan, fore])


def _theme_file() -> Path:
    return user_config_path("edalign", appauthor=False) / "theme"


def saved_theme() -> str | None:
    with suppress(OSError, ValueError):
        return _theme_file().read_text().strip()
    return None


def save_theme(name: str) -> None:
    """Without a writable home folder the theme lasts until the app is closed."""
    with suppress(OSError):
        _theme_file().parent.mkdir(parents=True, exist_ok=True)
        _theme_file().write_text(name)
