"""The transport planning element (TPE)."""
