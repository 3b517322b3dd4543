"""Formats that we do not read, so that a message can name them."""

import re

from fsw.formats.source import Source

_AS_CSV, _AS_OEM = "export the table as CSV", "export the orbit as an OEM"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the table as CSV",
    rb"\x89HDF|\x0e\x03\x13\x01|CDF[\x01\x02\x05]": f"an HDF5 or netCDF file; {_AS_CSV}",
    rb"PAR1": f"a Parquet file; {_AS_CSV}",
    rb"ARROW1|FEA1": f"an Arrow or Feather file; {_AS_CSV}",
    rb"MATLAB \d\.\d MAT-file": f"a MATLAB file; {_AS_CSV}",
    rb"\x93NUMPY": f"a NumPy array; {_AS_CSV}",
    rb"SQLite format 3": f"an SQLite database; {_AS_CSV}",
    rb"SIMPLE  = +T": f"a FITS file; {_AS_CSV}",
    rb"#ROSBAG|\x89MCAP": f"a ROS bag; {_AS_CSV}",
    rb"DAF/|NAIF/DAF|DAFETF|KPL/": f"a SPICE kernel; {_AS_OEM}",
    rb"%PDF-": "a PDF document, not data",
    rb"\{\\rtf": "a rich-text document; save it as plain text",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a": "a picture, not data",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it",
    rb"\x04\x22\x4d\x18": "compressed with LZ4; unpack it",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    rb"Rar!\x1a": "a RAR archive; unpack it",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_TEXT = {
    r"\A.*RINEX VERSION": "a RINEX file of neither observations nor ephemerides",
    r"\A.*IONEX VERSION": "an IONEX map of the ionosphere",
    r"\A.*ANTEX VERSION": "an ANTEX antenna calibration",
    r"\A%=(SNX|BIA|TRO)": "a SINEX file",
    r"\A%=ORBEX": "an ORBEX file",
    r"(?i)\A\s*H1 +CPF": "an ILRS prediction (CPF)",
    r"(?i)\A\s*H1 +CRD": "an ILRS file of laser ranges (CRD)",
    **{
        rf"CCSDS_{kind}_VERS|<(\w+:)?{kind.lower()}\b": f"a CCSDS {content} message ({kind})"
        for kind, content in (
            ("OPM", "orbit parameter"),
            ("OCM", "orbit comprehensive"),
            ("AEM", "attitude ephemeris"),
            ("APM", "attitude parameter"),
            ("TDM", "tracking data"),
            ("CDM", "conjunction data"),
            ("RDM", "re-entry data"),
        )
    },
    r"(?i)\*+ *Week +\d+ almanac": "a GPS almanac (YUMA)",
    r"(?i)\A\s*\d+ +\S+\.(al3|alm|sem)\s*\n\s*\d+ +\d+\s*\n": "a GPS almanac (SEM)",
    r"\$\$SOE": "a JPL Horizons listing",
    r"(?i)\A\s*Format +IAGA-?2002": "a ground observatory's record (IAGA-2002)",
    r"\A\s*PDS_VERSION_ID": "a PDS label",
    r"\A.*FreeFlyer": "a FreeFlyer file",
    r"(?m)^Create Spacecraft ": "a GMAT script",
    r"<Earth_(Explorer|Observation)_File": "an ESA Earth Explorer file (XML)",
    r"<gpx\b": "a GPX track",
    r"<kml\b": "a KML map",
    r'"id"\s*:\s*"document"': "a CZML scene (JSON)",
}
_READ_HERE = (
    "a table of times and values, SP3, OEM, STK ephemeris, Modified ITC, TLE, OMM, CDF, "
    "a receiver's log or telemetry"
)
UNKNOWN_FORMAT = f"is not in a format that Lodestar reads ({_READ_HERE}): its format is unknown"


def refuse_other_binary(source: Source) -> None:
    """Raise if the file's first bytes are those of a format that we do not read."""
    for start, cause in _BINARY.items():
        if re.match(start, source.head):
            raise source.error(f"is {cause}")


def refuse_other_text(source: Source) -> None:
    """Raise if the text is in a format that we know of, but do not read."""
    for sign, name in _TEXT.items():
        if re.search(sign, source.head_text[:16384]):
            raise source.error(f"is {name}, which cannot be read here; give {_READ_HERE}")
