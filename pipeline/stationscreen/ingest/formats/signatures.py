"""A file's format, from its first bytes."""

import re

from stationscreen.support.errors import InputError

LENGTH = 256

_FORMATS = {
    rb"PAR1": "parquet",
    rb"ARROW1|FEA1": "feather",
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"PK\x03\x04|PK\x05\x06": "zip",
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9]1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\x00": "stata",
    rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\{[\s\0]*"|\[[\s\0]*[{\[])': "json",
}
_WITH_PANDAS = "Read it with pandas.{} and pass the DataFrame to stationscreen.screen"
_FOREIGN = {
    rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]": (
        "an R data file",
        'In R, save the table with write.csv(x, "prices.csv"), or an xts with write.zoo',
    ),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": ("a SAS file", _WITH_PANDAS.format("read_sas")),
    rb"\$FL[23]@": ("an SPSS file", _WITH_PANDAS.format("read_spss")),
    rb"\x89HDF": ("an HDF5 file", _WITH_PANDAS.format("read_hdf")),
    rb"SQLite format": ("an SQLite database", _WITH_PANDAS.format("read_sql")),
    rb"\x80[\x02-\x05]": ("a pickle, which can run code", "Save the table with to_parquet instead"),
    rb"\x93NUMPY": ("a NumPy file", "Pass numpy.load's array to stationscreen.screen"),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", "In MATLAB, save the table with writetable"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", "Unpack it first"),
}


def format_of(start: bytes) -> str:
    """One that we know and do not read is refused, with the way to convert it."""
    for pattern, (what, cure) in _FOREIGN.items():
        if re.match(pattern, start):
            raise InputError(f"this is {what}. {cure}")
    return next((name for pattern, name in _FORMATS.items() if re.match(pattern, start)), "text")
