"""From bytes to cells: formats, text, numbers, dates and hours. Nothing here knows a publisher's layout."""
