"""The screen of the kind of run NAME is in the module NAME here, which is imported on first use.

It gives up to three names. Without the module, or without a name, results show as plain text.

- `SCREEN(source, result)` makes the `ResultScreen` of one result. If making it is slow, `SCREEN`
  is a coroutine function instead of a class.
- `ROW_COLUMNS` lists the `TableColumn`s of a batch, each of which is given a row's result. It
  may also be a function that chooses them from the run's parameters.
- `RUN_SCREEN(outcome)` is a coroutine function, for a run that opens on its summary.
"""
