"""The task panels and dialogs."""
