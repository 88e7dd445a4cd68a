"""Each section of the app has a module here, which names its class `SCREEN`."""
