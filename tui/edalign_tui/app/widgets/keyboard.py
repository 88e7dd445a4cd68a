"""Over a slow link keys arrive together, and each must act on what the one before it left.

Textual hands every key at once to whatever has the focus, so later keys can overtake earlier ones.
"""

import asyncio
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

_LONGEST_HOLD_SECONDS = 10.0
_TICK_SECONDS = 0.01
_MOST_ROUNDS = 20
_URGENT_KEYS = ("escape", "ctrl+c", "ctrl+q")


class OrderedKeysApp(App[None], inherit_bindings=False):
    """This app takes a key or a paste only when the one before it has had its effect."""

    def __init__(self, ansi_color: bool | None) -> None:
        super().__init__(ansi_color=ansi_color)
        self._typed: deque[events.Event] = deque()
        self._typist: asyncio.Task[None] | None = None
        self._holds: set[object] = set()

    @property
    def has_keys_waiting(self) -> bool:
        return bool(self._typed)

    @contextmanager
    def holding_keys(self) -> Iterator[None]:
        """Keep keys back during slow work that changes where they go. Esc ends the wait."""
        self._holds.add(hold := object())
        try:
            yield
        finally:
            self._holds.discard(hold)

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key | events.Paste) or event.is_forwarded:
            await super().on_event(event)
            return
        if isinstance(event, events.Key) and event.key in _URGENT_KEYS:
            self._holds.clear()
        self._typed.append(event)
        if self._typist is None or self._typist.done():
            self._typist = asyncio.create_task(self._type())

    async def _type(self) -> None:
        while self._typed and self.screen_stack:
            deadline = monotonic() + _LONGEST_HOLD_SECONDS
            while self._holds:
                await asyncio.sleep(_TICK_SECONDS)
                if monotonic() > deadline:
                    self._holds.clear()
                elif not self._holds:
                    await self._settle()
            self.call_later(super().on_event, self._typed[0])
            await self._settle()
            self._typed.popleft()

    async def _settle(self) -> None:
        """Follow messages up from the focus to the app, until that way is empty and the same."""
        before = None
        for _ in range(_MOST_ROUNDS):
            await _drain(self)
            if not self.screen_stack:
                return
            way = (self.focused or self.screen).ancestors_with_self
            if way == before and not any(node.message_queue_size for node in way):
                return
            for node in (before := way)[:-1]:
                await _drain(node)


async def _drain(node: MessagePump) -> None:
    """Wait until a widget has handled the messages that it has now, or is gone."""
    reached = asyncio.Event()
    if node.call_later(reached.set):
        while not reached.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(_TICK_SECONDS):
                    await reached.wait()
            if not node.is_attached:
                return
