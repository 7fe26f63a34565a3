"""Naming a file that is not of the kind that was expected, by its first bytes."""

import re

_TO_LAS = "Export its curves as LAS 2.0."
_TO_SEGY = "Export it as SEG-Y."
_TO_TEXT_GRID = "Export it as a text grid, such as ZMAP, or as x, y and time."
_SIGNATURES = (
    (rb".{0,12}[ \d]{4}V1\.\d\d *RECORD", f"is a DLIS file. {_TO_LAS}"),
    (rb"(\x00{8}..\x00\x00)?\x00[\x84-\x8a]..[\x82\x84]\x00[ -~]{6}", f"is a LIS file. {_TO_LAS}"),
    (rb"PK\x03\x04", "is a ZIP archive or an Excel workbook. Unpack it, or save the sheet as CSV."),
    (rb"\xd0\xcf\x11\xe0", "is an Excel or other Office file. Save the sheet as CSV."),
    (rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!", "is compressed. Unpack it."),
    (rb"%PDF-", "is a PDF. Ask for its numbers as a text file."),
    (rb"DS[BR]B", f"is a binary Surfer grid. {_TO_TEXT_GRID}"),
    (rb"\x00\x00\x00\x20\xff\xff\xfc\x1c", f"is a binary IRAP grid. {_TO_TEXT_GRID}"),
    (rb"II\*\x00|MM\x00\*", "is a TIFF image. Export a horizon as a text grid, and logs as LAS 2.0."),
    (rb"VB[SC]\x00", f"is a ZGY volume. {_TO_SEGY}"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "is an HDF5 or NetCDF file. Export a volume as SEG-Y, and anything else as text."),
    (rb"\xc3[\x40\xf0-\xf9]{2}", "is SEG-Y, a binary file, where a text file belongs. Check the path."),
)
"""A pattern of the first bytes of each binary format, with what to say of it."""


def named_binary(head: bytes) -> str | None:
    """What a file with these first bytes is and how to export it, or None for no binary format that is known.

    >>> named_binary(b"   1V1.00RECORD 8192Default Storage Set")
    'is a DLIS file. Export its curves as LAS 2.0.'
    """
    for signature, message in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return message
    return None


def named_other_than_segy(head: bytes) -> str:
    """The cause and the remedy for a file that should be SEG-Y and is not."""
    message = named_binary(head)
    if message and not message.startswith("is SEG-Y"):
        return f"is not SEG-Y: it {message}"
    is_text = b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))
    if is_text and not message and head.count(b"\n") > 1:
        remedy = "Grid velocity picks or other tables in your processing software, and export that volume as SEG-Y."
        return f"is a text file, and not SEG-Y. {remedy}"
    return "is not SEG-Y with a known sample format (bytes 3225-3226). Check the path."
