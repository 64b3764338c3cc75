"""The dashboard's entry point: page configuration and navigation."""

from agemoepp.ui import shell

shell.navigation().run()
