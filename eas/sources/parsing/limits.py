"""Sizes past which a file is refused. Each is far above real use."""

MAX_FILE_BYTES = 50 * 2**30  # also of all that an archive unpacks to
MAX_PACKING_RATIO = 500  # market data packs about tenfold
MAX_ARCHIVE_MEMBERS = 20_000
MAX_ARCHIVE_DEPTH = 3
MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 100
# These formats are read whole.
MAX_JSON_BYTES = 256 * 2**20
MAX_WORKBOOK_BYTES = 2**30  # unpacked
MAX_SHEET_CELLS = 30_000_000


def size_text(size_bytes: int) -> str:
    return f"{size_bytes / 2**30:,.0f} GB" if size_bytes >= 2**30 else f"{size_bytes / 2**20:,.0f} MB"
