"""The panels of the page. They draw and listen, and leave all else to the modules beside this package."""
