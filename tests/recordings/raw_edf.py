"""Writes EDF and BDF byte by byte, including what no careful library would write."""

import numpy as np

from comascope.recordings.edf import SIGNAL_FIELDS


def channel(label, values, rate=250, unit="uV", limit=1000.0, **fields):
    return {
        "label": label,
        "values": np.asarray(values),
        "rate": rate,
        "unit": unit,
        "limit": limit,
    } | fields


def field(value, width):
    return (value if isinstance(value, bytes) else str(value).encode("latin-1")).ljust(width)[
        :width
    ]


def raw_edf(path, channels, *, onsets=None, notes=b"", bdf=False, **header):
    """`onsets` gives each record's time and makes it EDF+; `notes` go into the first record."""
    records = len(channels[0]["values"]) // channels[0]["rate"]
    top, width = (2**23 - 1, 3) if bdf else (32767, 2)
    described, columns = [], []
    for c in channels:
        digital = np.rint(np.clip(c["values"] / (c["limit"] or 1), -1, 1) * top).astype("<i4")
        columns.append(
            digital.view(np.uint8)
            .reshape(-1, 4)[: records * c["rate"], :width]
            .reshape(records, -1)
        )
        limits = {"physical minimum": f"{-c['limit']:g}", "physical maximum": f"{c['limit']:g}"}
        described.append(
            limits
            | {"digital minimum": -top, "digital maximum": top, "samples per record": c["rate"]}
            | c
        )
    if onsets is not None:
        entries = [f"+{t:g}\x14\x14\0".encode() + notes * (i == 0) for i, t in enumerate(onsets)]
        columns.append(
            np.array([list(entry.ljust(60 * width, b"\0")) for entry in entries], np.uint8)
        )
        described.append(
            described[0]
            | {
                "label": f"{'B' if bdf else 'E'}DF Annotations",
                "unit": "",
                "samples per record": 60,
            }
        )
    head = {
        "version": (b"\xffBIOSEMI" if bdf else 0, 8),
        "patient": ("X X X X", 80),
        "recording": ("Startdate X X X X", 80),
        "date": ("01.03.26", 8),
        "time": ("23.59.00", 8),
        "size": (256 * (len(described) + 1), 8),
        "reserved": ("" if onsets is None else "EDF+C", 44),
        "records": (records, 8),
        "duration": (1, 8),
        "signals": (len(described), 4),
    }
    data = b"".join(field(header.get(name, value), size) for name, (value, size) in head.items())
    data += b"".join(
        field(d.get(name, ""), size) for name, size in SIGNAL_FIELDS.items() for d in described
    )
    path.write_bytes(data + np.hstack(columns).tobytes())
    return path
