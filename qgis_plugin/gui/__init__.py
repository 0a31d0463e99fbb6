"""The panel, the dialogs and the map tools."""
