"""The compiled core: which modules it holds, building it, and loading it in their place."""
