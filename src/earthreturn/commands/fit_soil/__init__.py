"""The command `fit-soil`."""
