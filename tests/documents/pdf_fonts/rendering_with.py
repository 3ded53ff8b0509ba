"""Run as a program: prints what becomes of each PDF when PDFium has only the fonts of one folder."""

import ctypes
import json
import sys
from pathlib import Path

import pypdfium2
from pypdfium2 import raw

from ippserver.documents.layout.pipeline import convert
from ippserver.documents.tasks import Conversion, Layout, Source, TargetFormat
from tests.documents.layout.samples import ALLOWANCE, PAPER

if __name__ == "__main__":
    folder, *names = sys.argv[1:]
    path = ctypes.create_string_buffer(folder.encode())
    paths = (ctypes.POINTER(ctypes.c_char) * 2)(path, None)
    raw.FPDF_DestroyLibrary()
    raw.FPDF_InitLibraryWithConfig(raw.FPDF_LIBRARY_CONFIG(version=2, m_pUserFontPaths=paths))
    target = TargetFormat("image/pwg-raster", (20, 20))
    conversion, results = Conversion((Source("application/pdf"),), Layout(PAPER), target), {}
    for name in map(Path, names):
        with name.open("rb") as file, name.with_suffix(".pwg").open("w+b") as out:
            warnings = convert(conversion, [file], out, ALLOWANCE).warnings
        with pypdfium2.PdfDocument(name) as document:
            results[name.stem] = warnings, bool(document[0].render().to_numpy().min() < 128)
    print(json.dumps(results))
